using System.Net;

namespace EctTrace.Capture.Live;

/// <summary>Which live sources to open, and how much to buffer for them.</summary>
internal sealed record LiveOptions
{
    public const int DefaultBufferBytes = 64 << 20;
    public const long DefaultQueueBytes = 256 << 20;

    public IReadOnlyList<string> Interfaces { get; init; } = [];

    /// <summary>A capture filter for the interfaces, or null for one that drops only plain RTP.</summary>
    public string? Filter { get; init; }

    /// <summary>Where to collect HEP, on UDP and TCP alike. Port 0 takes a free port.</summary>
    public IReadOnlyList<IPEndPoint> HepAddresses { get; init; } = [];

    /// <summary>The key that HEP packets must carry, or null to take all.</summary>
    public byte[]? HepKey { get; init; }

    /// <summary>Secrets for the TLS on the interfaces.</summary>
    public TlsKeyLog? KeyLog { get; init; }

    /// <summary>The kernel's buffer for each interface and each UDP socket.</summary>
    public int BufferBytes { get; init; } = DefaultBufferBytes;

    /// <summary>What all sources together may have waiting for the engine.</summary>
    public long QueueBytes { get; init; } = DefaultQueueBytes;
}
