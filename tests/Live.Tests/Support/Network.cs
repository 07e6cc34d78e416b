namespace EctTrace.Live.Tests;

/// <summary>A network namespace of the test's own, with a veth pair: what is sent on <c>wire0</c> comes out of <c>tap0</c>.</summary>
internal sealed class Network : IDisposable
{
    private static readonly bool IsRoot = Environment.IsPrivilegedProcess;

    private readonly Child _holder = new("unshare", IsRoot ? "-n" : "-Urn", "sh", "-c", "echo made >&2; exec cat");

    public Network()
    {
        _holder.WaitToSay("made");
        AddPair();
    }

    /// <summary>Runs what follows it inside the namespace.</summary>
    public string[] Enter => ["nsenter", "-t", $"{_holder.Id}", "-n", .. IsRoot ? Array.Empty<string>() : ["-U", "--preserve-credentials"]];

    public void AddPair() => Run("ip link add tap0 mtu 65000 type veth peer name wire0 mtu 65000 && ip link set tap0 up && ip link set wire0 up"
        + " && until ip link show tap0 | grep -q 'state UP'; do sleep 0.05; done");

    public string Run(string script) => Child.Run([.. Enter, "sh", "-c", $"PATH=$PATH:/usr/sbin:/sbin; {script}"]);

    public void Replay(string capture) => Run($"tcpreplay -q --topspeed -i wire0 '{capture}'");

    public Child Monitor(params string[] arguments) => Child.Monitor(["-i", "tap0", "--format", "jsonl", .. arguments], Enter);

    public void Dispose() => _holder.Dispose();
}
