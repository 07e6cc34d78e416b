namespace EctTrace.Capture;

/// <summary>The caps on reading and reassembly. docs/limits.md says what happens past each.</summary>
internal static class CaptureLimits
{
    public const int PacketBytes = 1 << 20;
    public const int BlockBytes = 16 << 20;
    public const int Interfaces = 1 << 16;
    public const int MessageBytes = 1 << 20;
    public const int StartLineBytes = 16 << 10;
    public const int TunnelDepth = 8;
    public const int PendingDatagrams = 16_384;
    public const int FragmentsPerDatagram = 1024;
    public const int FragmentBytes = 32 << 20;
    public const int Connections = 100_000;
    public const int QuietConnections = 250_000;
    public const int HeldBytesPerFlow = 4 << 20;
    public const int StreamBytes = 64 << 20;
    public const int Warnings = 100;
    public const int LoadedFileBytes = 32 << 20;
    public const int ArchiveDepth = 8;
    public const int ArchiveEntries = 1_000_000;
    public const int MemberNameLength = 256;

    /// <summary>So many bytes may be unpacked, and beyond them a multiple of the packed bytes.</summary>
    public const long FreeExpansion = 256 << 20;

    /// <summary>The multiple for an archive, whose members are stored, and for a compressed file, which is not.</summary>
    public const int ArchiveExpansion = 200, StreamExpansion = 2000;

    /// <summary>A hundred years, in seconds.</summary>
    public const long LargestClockOffset = 3_155_760_000;

    /// <summary>The year 2200: far enough from the end of a <see cref="long"/> for any timer to be added.</summary>
    public const long LatestTime = 7_258_118_400 * CaptureTime.Second;
}
