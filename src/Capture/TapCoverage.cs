using System.Runtime.InteropServices;
using EctTrace.Capture.Clocks;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture;

/// <summary>
/// Knows which input sees which pair of hosts. When one tap starts late or stops early while another runs,
/// the clock goes on, but silence on the paths that it alone saw proves nothing.
/// </summary>
internal sealed class TapCoverage(DecoderOutput output)
{
    private const int MostPaths = 100_000;

    private readonly Dictionary<int, Tap> _taps = [];

    /// <summary>How many running inputs have seen each path.</summary>
    private readonly Dictionary<(Address, Address), int> _watchers = [];
    private long _start = -1;

    /// <summary>Null when no input's clock is in doubt.</summary>
    public ClockDoubts? Clocks { get; init; }

    public void Begin(int source, long time, bool joinsOthers)
    {
        Clocks?.Begin(source, time);
        _start = _start < 0 ? time : _start;
        _taps[source] = new Tap(joinsOthers ? time : null);
    }

    public void See(in Envelope envelope)
    {
        Clocks?.See(envelope);
        if (!_taps.TryGetValue(envelope.Frame.Source, out var tap))
            return;
        var path = DecoderOutput.PathOf(envelope.Source.Address, envelope.Destination.Address);
        if (_watchers.Count >= MostPaths && !_watchers.ContainsKey(path))
        {
            tap.Overflowed = true;
            return;
        }
        if (!tap.Paths.Add(path))
            return;
        CollectionsMarshal.GetValueRefOrAddDefault(_watchers, path, out bool known)++;
        if (!known && tap.LateStart is { } start && start - _start > CaptureTime.Second)
            output.Report(new Loss(LossKind.NotCapturing, _start, start - 1, path));
    }

    /// <param name="unwatchedUntil">When another input starts, if others run meanwhile.</param>
    public void End(int source, long time, long? unwatchedUntil)
    {
        Clocks?.End(source);
        if (!_taps.Remove(source, out var tap))
            return;
        foreach (var path in tap.Paths)
        {
            if (--_watchers[path] == 0 && unwatchedUntil is { } until)
                output.Report(new Loss(LossKind.NotCapturing, time, until, path));
        }
        if (tap.Overflowed && unwatchedUntil is { } resumed)
            output.Report(new Loss(LossKind.NotCapturing, time, resumed));
    }

    private sealed record Tap(long? LateStart)
    {
        public HashSet<(Address, Address)> Paths { get; } = [];

        public bool Overflowed { get; set; }
    }
}
