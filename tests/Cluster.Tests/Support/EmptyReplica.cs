using System.Net;
using System.Net.Sockets;
using System.Text;

namespace EctTrace.Cluster.Tests.Support;

/// <summary>Stands in for a replica that has fallen behind for good: it answers every Direct Get, and has no message.</summary>
internal sealed class EmptyReplica : IDisposable
{
    private const string NotFound = "NATS/1.0 404 Message Not Found\r\n\r\n";

    private readonly TcpClient _client = new() { NoDelay = true };
    private readonly TaskCompletionSource _subscribed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _answers;

    public EmptyReplica(Rig rig)
    {
        rig.ChangeStreams(config => config with { AllowDirect = false });
        _client.Connect(IPAddress.Loopback, rig.Nodes[0].Port);
        Send("CONNECT {\"verbose\":false,\"headers\":true}\r\nSUB $JS.API.DIRECT.GET.* 1\r\nPING\r\n");
        _ = Task.Run(AnswerAsync);
        Wait.Until(() => _subscribed.Task.IsCompleted, () => "the replica's subscription");
    }

    public int Answers => _answers;

    public void Dispose() => _client.Dispose();

    private async Task AnswerAsync()
    {
        using var reader = new StreamReader(_client.GetStream());
        while (await reader.ReadLineAsync() is { } line)
        {
            if (line == "PONG")
                _subscribed.TrySetResult();
            if (line == "PING")
                Send("PONG\r\n");
            if (line.Split(' ') is not ["MSG", _, _, var inbox, _])
                continue;
            Interlocked.Increment(ref _answers);
            Send($"HPUB {inbox} {NotFound.Length} {NotFound.Length}\r\n{NotFound}\r\n");
        }
    }

    private void Send(string text) => _client.GetStream().Write(Encoding.ASCII.GetBytes(text));
}
