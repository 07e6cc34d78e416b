using System.Runtime.InteropServices;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Clocks;

/// <summary>
/// Finds inputs that run together and see the same host, although their clocks could not be compared. A message that seems to be
/// missing from one may then lie in the other at a wrong time, so their paths have a loss for as long as that lasts.
/// </summary>
internal sealed class ClockDoubts(IReadOnlyList<CaptureInput> inputs, InputClock[] clocks, DecoderOutput output)
{
    private const int MostPaths = 100_000, MostWatchers = 8;

    /// <summary>Rotated files may overlap for a moment.</summary>
    private const long Moment = CaptureTime.Second;

    private readonly Dictionary<int, Tap> _running = [];
    private readonly Dictionary<Address, List<Tap>> _watchers = [];
    private readonly List<(Tap Earlier, Tap Later)> _suspects = [];
    private bool _hasWarned;

    public void Begin(int source, long time)
    {
        if (clocks[source].Basis == ClockBasis.Given)
            return;
        Tap tap = _running[source] = new Tap(source, time);
        foreach (Address host in clocks[source].Hosts)
            Watch(tap, host);
    }

    public void End(int source)
    {
        if (_running.Remove(source, out Tap? tap))
            tap.HasEnded = true;
    }

    public void See(in Envelope envelope)
    {
        // An evidence file states its own losses, and a D channel has no hosts.
        bool isDChannel = envelope.Transport is Transport.Lapd or Transport.Iua;
        if (output.MuteLosses || isDChannel || !_running.TryGetValue(envelope.Frame.Source, out Tap? tap))
            return;
        var path = DecoderOutput.PathOf(envelope.Source.Address, envelope.Destination.Address);
        if (tap.Paths.Count < MostPaths && tap.Paths.Add(path))
        {
            Watch(tap, path.Item1);
            Watch(tap, path.Item2);
        }
        if (_suspects.Count > 0)
            Confirm(envelope.Time);
        if (tap.Rivals.Count > 0 && tap.Rivals.Exists(rival => !rival.HasEnded))
            output.Replay(new Loss(LossKind.ClockUnknown, envelope.Time, envelope.Time, path));
    }

    /// <summary>The observation has reached this time on the engine's clock.</summary>
    public void Confirm(long time)
    {
        for (int index = _suspects.Count - 1; index >= 0; index--)
        {
            (Tap earlier, Tap later) = _suspects[index];
            bool isOver = earlier.HasEnded || later.HasEnded;
            if (!isOver && (output.MuteLosses || time - later.Start < Moment))
                continue;
            _suspects.RemoveAt(index);
            if (!isOver)
                Doubt(earlier, later, time);
        }
    }

    private void Watch(Tap tap, Address host)
    {
        if (_watchers.Count >= MostPaths && !_watchers.ContainsKey(host))
            return;
        List<Tap> others = CollectionsMarshal.GetValueRefOrAddDefault(_watchers, host, out _) ??= [];
        others.RemoveAll(other => other.HasEnded);
        if (others.Contains(tap))
            return;
        foreach (Tap other in others)
        {
            var pair = other.Start <= tap.Start ? (other, tap) : (tap, other);
            if (clocks[tap.Source].MayDifferFrom(clocks[other.Source]) && !tap.Rivals.Contains(other) && !_suspects.Contains(pair))
                _suspects.Add(pair);
        }
        if (others.Count < MostWatchers)
            others.Add(tap);
    }

    private void Doubt(Tap earlier, Tap later, long time)
    {
        foreach ((Tap tap, Tap rival) in (ReadOnlySpan<(Tap, Tap)>)[(earlier, later), (later, earlier)])
        {
            tap.Rivals.RemoveAll(other => other.HasEnded);
            tap.Rivals.Add(rival);
            foreach (var path in tap.Rivals.Count == 1 ? tap.Paths : [])
                output.Replay(new Loss(LossKind.ClockUnknown, tap.Start, time, path));
        }
        if (!_hasWarned && inputs[later.Source].ClockOffset is null)
        {
            output.Counters.Warn($"{inputs[later.Source].Label}: nothing shows whether its clock agrees "
                + $"with that of {inputs[earlier.Source].Label}, "
                + "so a missing message proves nothing while both run; "
                + $"if they agree, add --clock-offset {inputs[later.Source].Name}=0");
        }
        _hasWarned = true;
    }

    private sealed class Tap(int source, long start)
    {
        public int Source => source;

        public long Start => start;

        public bool HasEnded { get; set; }

        public HashSet<(Address, Address)> Paths { get; } = [];

        public List<Tap> Rivals { get; } = [];
    }
}
