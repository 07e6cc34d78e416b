using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;
using NATS.Client.JetStream;
using NATS.Client.JetStream.Models;

namespace EctTrace.Cluster.Tests.Support;

/// <summary>One real nats-server or several on loopback ports of their own, a folder, and the processes that use them.</summary>
internal sealed class Rig : IDisposable
{
    private static readonly ConcurrentDictionary<int, bool> GivenPorts = new();

    private readonly List<Child> _children = [];
    private Streams _streams;
    private int _files;

    static Rig() => ThreadPool.SetMinThreads(32, 32);

    /// <param name="configuration">The text of the server's configuration file.</param>
    public Rig(string configuration = "", bool startServer = true, int nodes = 1)
    {
        Nodes = [.. Enumerable.Range(1, nodes).Select(number => new Node($"node{number}", Folder))];
        File.WriteAllText(ConfigurationPath, configuration);
        if (startServer)
            StartServer();
    }

    public string Folder { get; } = Directory.CreateTempSubdirectory("ecttrace-cluster-").FullName;

    public Node[] Nodes { get; }

    public string Url => string.Join(',', Nodes.Select(node => node.Url));

    /// <summary>The size with which the streams are made.</summary>
    public long StreamSize { get; init; } = 256 << 20;

    public NatsSettings Settings => new(Url) { StreamSize = StreamSize };

    public string ConfigurationPath => Path.Combine(Folder, "nats.conf");

    public string OutputPath => Path.Combine(Folder, "verdicts.jsonl");

    public ConcurrentQueue<string> Warnings { get; } = new();

    /// <summary>The test's own view of the streams.</summary>
    public Streams Streams => _streams ??= Streams.OpenAsync(Settings, "test", _ => { }, null, default).Await();

    /// <summary>The whole lines of the judge's output file.</summary>
    public string[] Output => File.Exists(OutputPath) ? File.ReadAllText(OutputPath).Split('\n')[..^1] : [];

    public Checkpoint Checkpoint => Streams.State.LastAsync<Checkpoint>(Topics.Checkpoint, default).Await().Value;

    public Plan LastPlan => Streams.Plans.LastAsync<Plan>(Topics.Plan, default).Await().Value;

    /// <summary>A port below the range from which the system gives them out, so that no connection takes it meanwhile.</summary>
    public static int FreePort()
    {
        while (true)
        {
            int port = Random.Shared.Next(20_000, 32_000);
            if (!GivenPorts.TryAdd(port, true))
                continue;
            try
            {
                using var tcp = new TcpListener(IPAddress.Loopback, port);
                tcp.Start();
                using var udp = new UdpClient(new IPEndPoint(IPAddress.Loopback, port));
                return port;
            }
            catch (SocketException)
            {
                // It is in use.
            }
        }
    }

    /// <summary>Starts each node that is not running.</summary>
    public void StartServer(bool jetStream = true)
    {
        foreach (Node node in Nodes.Where(node => node.Process?.HasExited != false))
            node.Start(ConfigurationPath, Nodes, jetStream);
        Array.ForEach(Nodes, node => node.Process.WaitToSay("Server is ready"));
    }

    public void KillServer() => Array.ForEach(Nodes, node => node.Process.Kill());

    public Node LeaderOf(Shelf shelf)
    {
        string name = null;
        Wait.Until(() => Nodes.Length == 1 || (name = InfoOf(shelf).Cluster?.Leader) is not null, () => $"a leader of {shelf.Stream}");
        return Nodes.Single(node => Nodes.Length == 1 || node.Name == name);
    }

    public StreamInfo InfoOf(Shelf shelf) => Streams.PersistAsync(
        async token => (await Streams.Server.JetStream.GetStreamAsync(shelf.Stream, cancellationToken: token)).Info, default, isForLeader: true).Await();

    public void ChangeStreams(Func<StreamConfig, StreamConfig> change)
    {
        foreach (INatsJSStream stream in Streams.Server.JetStream.ListStreamsAsync().ToBlockingEnumerable().ToList())
            Streams.Server.JetStream.UpdateStreamAsync(change(stream.Info.Config)).AsTask().Await();
    }

    public Child Start(string role, params string[] arguments) =>
        Own(Child.EctTrace([role, "--nats", Url, "--stream-size", $"{StreamSize}", .. arguments]));

    public Child StartJudge(params string[] arguments) => Start("judge", ["--format", "jsonl", "-o", OutputPath, .. arguments]);

    public Child Own(Child child)
    {
        _children.Add(child);
        return child;
    }

    public string Save(byte[] capture)
    {
        string path = Path.Combine(Folder, $"tap{++_files}.pcap");
        File.WriteAllBytes(path, capture);
        return path;
    }

    /// <summary>Whether the judge has decided all that the forwarders have sent, and they have finished.</summary>
    public bool IsDone() => Checkpoint is { DoneAtMark: { } last } && Streams.Marks.NextAsync("*", last, default).Await() is null;

    public void WaitForOutput(int lines) => Wait.Until(() => Output.Length >= lines, () => $"{lines} verdicts, of which {Output.Length} came.\n{this}");

    public override string ToString() => string.Join("\n", _children.Select(child => child.Said).Concat(Warnings));

    public void Dispose()
    {
        _streams?.Dispose();
        _children.ForEach(child => child.Dispose());
        Array.ForEach(Nodes, node => node.Dispose());
        Directory.Delete(Folder, recursive: true);
    }
}
