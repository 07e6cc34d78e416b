namespace EctTrace.Traffic;

/// <summary>A story told in SIP: it keeps the clock, carries messages from host to host, and records what the tap sees.</summary>
public sealed class Flow(Topology topology, int seed = 1)
{
    private enum Fate { Altered, Dropped, Missed, Repeated }

    private sealed record Hook(string Step, Host? Sender, Fate Fate, Action<Message>? Edit = null);

    private readonly List<Hook> _hooks = [];
    private readonly HashSet<Hook> _used = [];
    private readonly List<Packet> _packets = [];

    public Topology Topology { get; } = topology;

    public Identifiers Ids { get; } = new(seed);

    /// <summary>Microseconds since the story began. Set it back to tell what happened meanwhile.</summary>
    public long Now { get; set; }

    /// <summary>Changes every message where it originates, after its sender has completed it.</summary>
    public Action<Message>? Habit { get; set; }

    public void Wait(double seconds) => Now += (long)(seconds * 1e6);

    public Phone NewPhone(string name) => new(name, Ids.Address(), Ids.Number());

    /// <summary>Lays out the legs of a new dialog, and returns the caller's end. Nothing is sent yet.</summary>
    public DialogEnd Open(Host caller, Phone callee, string? uri = null, IReadOnlyList<Server>? via = null) =>
        DialogEnd.Lay(this, caller, via ?? Topology.Route(caller, callee), callee, uri ?? callee.Uri);

    /// <summary>A call that rings and is answered. Returns the caller's end.</summary>
    public DialogEnd Call(Host caller, Phone callee, string step = "call", Action<Message>? edit = null)
    {
        DialogEnd end = Open(caller, callee);
        end.Invite(step, edit).RingAndAnswer();
        return end;
    }

    /// <summary>Changes a message as it leaves its origin, or the given server. Later hops relay the change.</summary>
    public Flow Alter(string step, Action<Message> edit, Host? at = null) => With(new(step, at, Fate.Altered, edit));

    /// <summary>The origin, or the given server, does not send the message. A request that never arrives gets no response.</summary>
    public Flow Drop(string step, Host? at = null) => With(new(step, at, Fate.Dropped));

    /// <summary>The message arrives, but the tap misses it on the hop from its origin, or from the given server.</summary>
    public Flow Miss(string step, Host? at = null) => With(new(step, at, Fate.Missed));

    /// <summary>The message is sent twice on the hop from its origin, or from the given server.</summary>
    public Flow Repeat(string step, Host? at = null) => With(new(step, at, Fate.Repeated));

    /// <summary>Lets time pass, and shows with an OPTIONS exchange on every tapped path that the capture still ran.</summary>
    public void Linger(double seconds)
    {
        Wait(seconds);
        var paths = _packets.Select(packet => (packet.From, packet.To))
            .DistinctBy(path => (Math.Min(path.From.Ip, path.To.Ip), Math.Max(path.From.Ip, path.To.Ip)));
        foreach (var (from, to) in paths.ToList())
            DialogEnd.Lay(this, from, [], to, to.Uri).Send("OPTIONS", "ping").Respond(200);
    }

    /// <summary>What the tap saw. It throws if a hook never met its message, so that a planted fault cannot silently be none.</summary>
    public Trace ToTrace() => _hooks.Find(hook => !_used.Contains(hook)) is { } idle
        ? throw new InvalidOperationException($"No message '{idle.Step}' left {idle.Sender?.Name ?? "its origin"}.")
        : new Trace(_packets);

    /// <summary>Puts a message on one hop. Returns whether it arrived.</summary>
    internal bool Transmit(Host from, Host to, Message message, bool isOrigin)
    {
        if (isOrigin)
            Habit?.Invoke(message);
        var hooks = _hooks.FindAll(hook => hook.Step == message.Step && (hook.Sender is null ? isOrigin : hook.Sender == from));
        _used.UnionWith(hooks);
        hooks.ForEach(hook => hook.Edit?.Invoke(message));
        if (hooks.Exists(hook => hook.Fate == Fate.Dropped))
            return false;

        Now += Ids.Random.Next(500, 6000);
        if (!hooks.Exists(hook => hook.Fate == Fate.Missed))
            Record(Now, from, to, message);
        if (hooks.Exists(hook => hook.Fate == Fate.Repeated))
            Record(Now += 500_000, from, to, message);
        return true;
    }

    internal void Record(long time, Host from, Host to, Message message)
    {
        if (Topology.Sees(from, to))
            _packets.Add(new Packet(time, from, to, message.Clone()));
    }

    private Flow With(Hook hook)
    {
        _hooks.Add(hook);
        return this;
    }
}
