using EctTrace.Capture.Tls;

namespace EctTrace.Capture;

/// <summary>What became of every packet, and what the user should know about the capture. One thread writes it.</summary>
public sealed class CaptureCounters
{
    private static readonly SkipReason[] Reasons = Enum.GetValues<SkipReason>();

    private readonly long[] _skipped = new long[Reasons.Length];
    private readonly SortedDictionary<string, long> _limits = new(StringComparer.Ordinal);
    private readonly List<string> _warnings = [];

    public long Packets { get; internal set; }

    /// <summary>The captured bytes of all packets, without the file's own framing.</summary>
    public long Bytes { get; internal set; }

    /// <summary>The time of the first packet, or 0 when there was none.</summary>
    public long FirstTime { get; internal set; }

    /// <summary>The latest time that the observation reached, or 0 when there was no packet.</summary>
    public long LastTime { get; internal set; }

    /// <summary>Packets that the capturing program says it dropped.</summary>
    public long Dropped { get; internal set; }

    /// <summary>Holes in TCP and SCTP flows that carry signalling.</summary>
    public long StreamGaps { get; internal set; }

    /// <summary>The reasons that occurred, in the order of <see cref="SkipReason"/>.</summary>
    public IReadOnlyList<KeyValuePair<SkipReason, long>> Skipped =>
        [.. Reasons.Where(reason => this[reason] > 0).Select(reason => KeyValuePair.Create(reason, this[reason]))];

    /// <summary>How often each limit was passed, by its name in the manual.</summary>
    public IReadOnlyDictionary<string, long> LimitsHit => _limits;

    /// <summary>Faults of the input that did not stop the run, such as a file that is cut off.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>What to do about each kind of skipped packet that probably hid signalling.</summary>
    public IReadOnlyList<string> Advice => [.. CaptureAdvice.For(this)];

    /// <summary>Datagrams that may be signalling and of which the first fragment alone was seen.</summary>
    internal long LoneFirstFragments { get; set; }

    /// <summary>Messages of which HEP brought the start and not the end.</summary>
    internal long UnfinishedHepMessages { get; set; }

    /// <summary>Those of the TLS packets that are on the port of HTTPS or another service.</summary>
    internal long TlsOfOtherServices { get; set; }

    internal TlsFaults TlsFaults { get; } = new();

    /// <summary>Packets of an AudioCodes debug recording that hold SIP.</summary>
    internal long AudioCodesPackets { get; set; }

    /// <summary>The first link type that could not be read.</summary>
    internal int? UnknownLinkType { get; set; }

    public long this[SkipReason reason] => _skipped[(int)reason];

    /// <summary>A copy that later packets do not change.</summary>
    public CaptureCounters Snapshot()
    {
        var copy = new CaptureCounters();
        copy.Add(this);
        return copy;
    }

    internal void Skip(SkipReason reason, long packets = 1) => _skipped[(int)reason] += packets;

    /// <summary>Moves packets to the reason that turned out to be the true one.</summary>
    internal void Recount(SkipReason from, SkipReason to, long packets)
    {
        packets = Math.Min(packets, this[from]);
        Skip(from, -packets);
        Skip(to, packets);
    }

    internal void HitLimit(string name, long times = 1) => _limits[name] = _limits.GetValueOrDefault(name) + times;

    internal void Warn(string warning)
    {
        if (_warnings.Count < CaptureLimits.Warnings)
            _warnings.Add(warning);
        else if (_warnings.Count == CaptureLimits.Warnings)
            _warnings.Add("Further warnings about the input are left out.");
    }

    /// <summary>Adds the figures of another source.</summary>
    internal void Add(CaptureCounters other)
    {
        if (other.Packets > 0)
            FirstTime = Packets == 0 ? other.FirstTime : Math.Min(FirstTime, other.FirstTime);
        LastTime = Math.Max(LastTime, other.LastTime);
        Packets += other.Packets;
        Bytes += other.Bytes;
        Dropped += other.Dropped;
        StreamGaps += other.StreamGaps;
        LoneFirstFragments += other.LoneFirstFragments;
        UnfinishedHepMessages += other.UnfinishedHepMessages;
        TlsOfOtherServices += other.TlsOfOtherServices;
        TlsFaults.Add(other.TlsFaults);
        AudioCodesPackets += other.AudioCodesPackets;
        UnknownLinkType ??= other.UnknownLinkType;
        foreach (var reason in Reasons)
            Skip(reason, other[reason]);
        foreach (var (name, times) in other._limits)
            HitLimit(name, times);
        other._warnings.ForEach(Warn);
    }
}
