using System.Runtime.CompilerServices;

namespace EctTrace.Capture.Files;

/// <summary>What a pcapng section says of one of its interfaces.</summary>
internal sealed class PcapngInterface(int linkType, uint snapLength)
{
    private UInt128 _ticksPerSecond = 1_000_000;

    /// <summary>Nanoseconds in a tick, or 0 when that is no whole number.</summary>
    private ulong _tick = 1000;

    /// <summary>Fewer ticks than this become a time by one multiplication.</summary>
    private ulong _plainTicks = CaptureLimits.LatestTime / 1000;

    public int LinkType => linkType;

    public uint SnapLength => snapLength;

    public long OffsetSeconds { get; set; }

    public long Dropped { get; set; }

    public long LastTime { get; set; }

    public long StatisticsTime { get; set; }

    public void SetResolution(byte resolution)
    {
        _ticksPerSecond = 1;
        for (int power = Math.Min(resolution & 0x7F, resolution < 0x80 ? 30 : 100); power > 0; power--)
            _ticksPerSecond *= resolution < 0x80 ? 10u : 2u;
        var (tick, remainder) = UInt128.DivRem((ulong)CaptureTime.Second, _ticksPerSecond);
        _tick = remainder == 0 ? (ulong)tick : 0;
        _plainTicks = _tick == 0 ? 0 : CaptureLimits.LatestTime / _tick;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long TimeOf(uint high, uint low)
    {
        ulong ticks = ((ulong)high << 32) | low;
        return ticks < _plainTicks && OffsetSeconds == 0 ? (long)(ticks * _tick) : ExactTimeOf(ticks);
    }

    private long ExactTimeOf(ulong ticks)
    {
        var exact = (Int128)((UInt128)ticks * (ulong)CaptureTime.Second / _ticksPerSecond) + ((Int128)OffsetSeconds * CaptureTime.Second);
        return (long)Int128.Clamp(exact, 0, CaptureLimits.LatestTime);
    }
}
