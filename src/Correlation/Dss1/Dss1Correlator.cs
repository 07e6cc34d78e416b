using EctTrace.Capture;
using EctTrace.Capture.Isdn;
using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>Finds the transfers in the Q.931 messages of any number of D channels.</summary>
/// <param name="onClosed">Takes each transfer as it closes. The function builds it, on any thread.</param>
internal sealed class Dss1Correlator(CorrelationOptions options, LossLog losses, Action<Func<Transfer>> onClosed)
{
    /// <summary>Past this many calls and interfaces together, the half of the interfaces that has been idle longest is forgotten.</summary>
    public const int MostTracked = 200_000;

    /// <summary>Past this many open transfers on one D channel or association, the oldest is closed as it stands.</summary>
    public const int MostOpenOnPath = 256;

    /// <summary>Likewise for the open transfers that one call may belong to, which on a trunk are those of all its extensions.</summary>
    public const int MostOpenOnCall = 32;

    private const int MostLosses = 64;

    private readonly Dictionary<(Endpoint From, Endpoint To), Path> _paths = [];

    /// <summary>Every open attempt, by the time at which it closes even if the link stays silent.</summary>
    private readonly SortedDictionary<(long Due, long Serial), (Attempt Attempt, Path Path)> _due = [];
    private long _serial;
    private int _tracked;

    public long Messages { get; private set; }

    /// <summary>How often a limit made it forget something.</summary>
    public long Evictions { get; private set; }

    /// <summary>The time at which <see cref="Advance"/> next has work to do.</summary>
    public long NextDue { get; private set; } = long.MaxValue;

    /// <param name="bytes">A Q.931 message, or nothing for a frame that only shows the link to be alive.</param>
    public void OnMessage(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> bytes, RawFrame[]? packets)
    {
        Advance(envelope.Time);
        Q931Message? message = Q931Message.Parse(bytes);
        if (message is null && !bytes.IsEmpty)
            losses.Add(new Loss(LossKind.Malformed, envelope.Time, envelope.Time, (envelope.Source.Address, envelope.Destination.Address)));

        Side sender = channel.Sender is DChannelSender.User or DChannelSender.Line ? Side.Line : Side.Controller;
        if (message is not null && _tracked >= MostTracked)
            ForgetIdlerHalf(envelope.Time);
        if (!_paths.TryGetValue((envelope.Source, envelope.Destination), out Path? path))
        {
            if (message is null)
                return;
            (Endpoint line, Endpoint controller) = sender == Side.Line ? (envelope.Source, envelope.Destination) : (envelope.Destination, envelope.Source);
            _paths[(line, controller)] = _paths[(controller, line)] = path = new Path(line, controller);
        }

        if (channel.Interface == IuaDecoder.WholeAssociation && message is null)
            sender = envelope.Source == path.Line ? Side.Line : Side.Controller;
        var sighting = new Dss1Sighting(++_serial, envelope, sender, message, packets);
        path.LastHeard[(int)sender] = sighting;
        if (message is not null)
            File(path, channel, sighting);
        if (path.Open.Count > 0)
            CloseSettled(path, sighting.Time);
    }

    public void Advance(long time)
    {
        while (_due.Count > 0 && NextDue <= time)
        {
            var (attempt, path) = _due.First().Value;
            Close(path, attempt, NextDue);
        }
    }

    /// <summary>Closes the open transfers as they stand.</summary>
    public void Complete(long time)
    {
        Advance(time);
        foreach (var (attempt, path) in _due.Values.OrderBy(open => open.Attempt.Serial).ToList())
            Close(path, attempt, time);
    }

    private static (long, long) DueKey(Attempt attempt) => (attempt.SettlesAt + Attempt.LifeWait, attempt.Serial);

    private void File(Path path, in DChannel channel, Dss1Sighting sighting)
    {
        Messages++;
        Access access = AccessOf(path, channel, sighting.Envelope.Transport);
        int callsBefore = access.CallCount;
        IsdnCall? call = access.Add(sighting, channel.Tei, out bool evicted);
        _tracked += access.CallCount - callsBefore;
        if (evicted)
            Evict(path, sighting.Time);
        if (call is null)
            return;

        foreach (Component component in sighting.Message!.Components)
            FileComponent(path, access, call, sighting, component);
        List<Attempt> concerned = path.Open.FindAll(attempt => attempt.Calls.Contains(call));
        foreach (Attempt attempt in concerned)
        {
            _due.Remove(DueKey(attempt));
            attempt.OnMessage(sighting, call);
            _due[DueKey(attempt)] = (attempt, path);
        }

        if (concerned.Count > 0)
            UpdateNextDue();
        foreach (Attempt attempt in concerned.SkipLast(MostOpenOnCall))
        {
            Evictions++;
            Close(path, attempt, sighting.Time);
        }
    }

    private void FileComponent(Path path, Access access, IsdnCall call, Dss1Sighting sighting, Component component)
    {
        var finder = new AttemptFinder(path.Open.FindAll(open => open.Access == access && open.Tei == call.Key.Tei), call, sighting);
        if (component.Kind == ComponentKind.Invoke)
        {
            EctComponent? invoke = null;
            if (component.Operation is EctOperation operation)
            {
                bool fromUser = sighting.Sender == access.User;
                Attempt? attempt = finder.ContinuedBy(component, operation, fromUser);
                if (attempt is null && finder.KindStartedBy(operation, fromUser) is TransferKind kind)
                    path.Open.Add(attempt = new Attempt(++_serial, kind, access, call, sighting.Time));
                invoke = attempt is null ? null : Attach(attempt, operation, null);
            }

            call.Expect(sighting.Sender, component.InvokeId, invoke);
        }
        else if (component.Kind != ComponentKind.Unrecognised && finder.AnsweredBy(component) is { } answered
            && path.Open.Find(open => open.Serial == answered.Attempt) is { } owner)
        {
            Attach(owner, answered.Operation, answered);
        }

        EctComponent? Attach(Attempt attempt, EctOperation operation, EctComponent? answers)
        {
            var ect = new EctComponent(component, sighting, attempt.Serial, operation, answers);
            if (!attempt.Add(ect, call))
            {
                Evict(path, sighting.Time);
                return null;
            }

            sighting.Components = [.. sighting.Components, ect];
            return ect;
        }
    }

    private Access AccessOf(Path path, in DChannel channel, Transport transport)
    {
        if (path.Accesses.TryGetValue(channel.Interface, out Access? access))
            return access;

        _tracked++;
        path.Accesses[channel.Interface] = access = new Access(channel.Interface, transport, path.Line, path.Controller);
        (Role? line, Role? controller) = (options.Nodes.At(path.Line)?.Role, options.Nodes.At(path.Controller)?.Role);
        bool lineIsUser = line == Role.User || controller == Role.Network;
        bool controllerIsUser = controller == Role.User || line == Role.Network;
        if (channel.Sender is DChannelSender.User or DChannelSender.Network)
            access.Settle(Side.Line, SideEvidence.Stated);
        else if (lineIsUser != controllerIsUser)
            access.Settle(lineIsUser ? Side.Line : Side.Controller, SideEvidence.Stated);
        return access;
    }

    /// <summary>A frame from each side after the last timer shows that the link was alive, and would have shown a gap.</summary>
    private void CloseSettled(Path path, long time)
    {
        long bothHeard = path.LastHeard.Min(sighting => sighting?.Time ?? long.MinValue);
        foreach (Attempt attempt in path.Open.ToList())
        {
            CollectLosses(path, attempt);
            bool isOneTooMany = path.Open.Count > MostOpenOnPath;
            if (isOneTooMany)
                Evictions++;
            if (isOneTooMany || bothHeard >= attempt.SettlesAt || attempt.IsOver)
                Close(path, attempt, time);
        }
    }

    /// <summary>The log keeps only the latest loss of each kind, so it is asked at every frame.</summary>
    private void CollectLosses(Path path, Attempt attempt)
    {
        losses.Between(path.Line.Address, path.Controller.Address, attempt.Since, attempt.Losses);
        if (attempt.Losses.Count <= MostLosses)
            return;
        Loss all = attempt.Losses[0] with { From = attempt.Losses.Min(loss => loss.From), Until = attempt.Losses.Max(loss => loss.Until) };
        attempt.Losses.Clear();
        attempt.Losses.Add(all);
    }

    private void Close(Path path, Attempt attempt, long time)
    {
        CollectLosses(path, attempt);
        path.Open.Remove(attempt);
        _due.Remove(DueKey(attempt));
        UpdateNextDue();

        Access access = attempt.Access;
        var closed = new ClosedAttempt(
            attempt.Serial, attempt.Kind, new AccessFacts(access.Transport, access.InterfaceId, attempt.Tei, access.Line, access.Controller, attempt.User),
            attempt.Freeze(), [.. attempt.Losses], path.LastHeard.MaxBy(sighting => sighting?.Serial)!, time)
        {
            AreSidesAssumed = attempt.SideEvidence == SideEvidence.Assumed || attempt.User != access.User,
            IsOneWay = !access.HasHeard(Side.Line) || !access.HasHeard(Side.Controller),
        };
        NodeMap nodes = options.Nodes;
        onClosed(() => new Dss1Transfer(closed, nodes));
    }

    private void UpdateNextDue() => NextDue = _due.Count == 0 ? long.MaxValue : _due.Keys.First().Due;

    private void Evict(Path path, long time)
    {
        Evictions++;
        losses.Add(new Loss(LossKind.Evicted, time, time, (path.Line.Address, path.Controller.Address)));
    }

    private void ForgetIdlerHalf(long time)
    {
        var idlest = _paths.Values.Distinct().SelectMany(path => path.Accesses.Values, (path, access) => (path, access))
            .OrderBy(entry => entry.access.LastUsed).ToList();
        foreach (var (path, access) in idlest.TakeWhile(_ => _tracked > MostTracked / 2))
        {
            Evict(path, time);
            foreach (Attempt attempt in path.Open.FindAll(open => open.Access == access))
                Close(path, attempt, time);
            _tracked -= 1 + access.CallCount;
            path.Accesses.Remove(access.InterfaceId);
            if (path.Accesses.Count > 0)
                continue;
            _paths.Remove((path.Line, path.Controller));
            _paths.Remove((path.Controller, path.Line));
        }
    }

    /// <summary>A tapped D channel, or an IUA association with all its interfaces: what is alive or lossy as a whole.</summary>
    private sealed class Path(Endpoint line, Endpoint controller)
    {
        public Endpoint Line { get; } = line;

        public Endpoint Controller { get; } = controller;

        public Dictionary<uint, Access> Accesses { get; } = [];

        public List<Attempt> Open { get; } = [];

        /// <summary>The latest frame from each <see cref="Side"/>.</summary>
        public Dss1Sighting?[] LastHeard { get; } = new Dss1Sighting?[2];
    }
}
