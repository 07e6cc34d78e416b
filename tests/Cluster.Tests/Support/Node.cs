namespace EctTrace.Cluster.Tests.Support;

/// <summary>One nats-server of a rig, which keeps its ports and its store when it is started again.</summary>
internal sealed class Node(string name, string folder) : IDisposable
{
    private static readonly string Program = File.Exists("/usr/sbin/nats-server") ? "/usr/sbin/nats-server" : "nats-server";

    public string Name => name;

    public int Port { get; } = Rig.FreePort();

    public string Url => $"nats://127.0.0.1:{Port}";

    public string RouteUrl { get; } = $"nats://127.0.0.1:{Rig.FreePort()}";

    public string Store => Path.Combine(folder, name);

    public Child Process { get; private set; }

    /// <param name="all">The nodes of its NATS cluster, or itself alone.</param>
    public void Start(string configurationPath, Node[] all, bool jetStream)
    {
        string[] store = jetStream ? ["-js", "-sd", Store] : [];
        string routes = string.Join(',', all.Where(node => node != this).Select(node => node.RouteUrl));
        string[] cluster = all.Length > 1 ? ["--cluster_name", "test", "--cluster", RouteUrl, "--routes", routes] : [];
        Process?.Dispose();
        Process = new Child(Program, ["-n", name, "-a", "127.0.0.1", "-p", $"{Port}", .. store, .. cluster, "-c", configurationPath]);
    }

    public void Dispose() => Process?.Dispose();
}
