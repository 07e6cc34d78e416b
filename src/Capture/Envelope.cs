using System.Runtime.CompilerServices;

namespace EctTrace.Capture;

/// <summary>A packet's place in the input: the index of its source, and Wireshark's frame number there.</summary>
public readonly record struct FrameRef(int Source, long Number);

/// <summary>What carried a message on its last, innermost hop.</summary>
public enum Transport : byte
{
    Udp,
    Tcp,
    Sctp,
    WebSocket,
    Tls,
    Lapd,
    Iua,
}

/// <summary>Where and when a message was seen.</summary>
/// <param name="Time">Capture time, in nanoseconds since 1970 UTC.</param>
/// <param name="Frame">The frame that completed the message, which is where Wireshark shows it.</param>
public readonly record struct Envelope(long Time, FrameRef Frame, Endpoint Source, Endpoint Destination, Transport Transport)
{
    /// <summary>Reads each field at the width at which it was just written. A wider read would wait until all earlier writes had reached the cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void CopyTo(ref Envelope place) => place = new(
        Time,
        new(Frame.Source, Frame.Number),
        new(new(Source.Address.High, Source.Address.Low), Source.Port),
        new(new(Destination.Address.High, Destination.Address.Low), Destination.Port),
        Transport);
}

/// <summary>A packet as it was captured, kept for evidence.</summary>
public sealed record RawFrame(FrameRef Frame, long Time, int LinkType, int OriginalLength, ReadOnlyMemory<byte> Data)
{
    /// <summary>The interface of its source that it was captured on.</summary>
    public int Interface { get; init; }

    /// <summary>It was made up for one message, and the other messages of its frame have packets of their own.</summary>
    internal bool IsBuilt { get; init; }
}

/// <summary>The engine's clock counts nanoseconds since 1970 UTC, and only the capture moves it.</summary>
public static class CaptureTime
{
    public const long Millisecond = 1_000_000;
    public const long Second = 1_000_000_000;

    public static DateTime ToUtc(long time) => DateTime.UnixEpoch.AddTicks(time / 100);

    public static long FromUtc(DateTime time) => (time - DateTime.UnixEpoch).Ticks * 100;
}
