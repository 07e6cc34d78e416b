namespace EctTrace.Correlation.Calls;

/// <summary>The caps on what a <see cref="CallStore"/> holds.</summary>
internal sealed record CallLimits
{
    /// <summary>The most that <see cref="Calls"/> may be.</summary>
    public const int MostCalls = 12_000_000;

    /// <summary>Call-IDs held at once. Past this, or past <see cref="Bytes"/>, those closest to expiry are evicted.</summary>
    public int Calls { get; init; } = 2_000_000;

    public long Bytes { get; init; } = 3L << 30;

    /// <summary>Past this, or past <see cref="BytesPerCall"/>, a call keeps a quarter of the limit from each end of its history.</summary>
    public int MessagesPerCall { get; init; } = 4096;

    public int BytesPerCall { get; init; } = 16 << 20;

    public int KeysPerCall { get; init; } = 128;
}

/// <summary>What a <see cref="CallStore"/> has seen, and what its limits have cost.</summary>
internal sealed class CallCounters
{
    /// <summary>Call-IDs with an INVITE transaction or dialog.</summary>
    public long Calls { get; set; }

    /// <summary>Calls that are answered and have not ended.</summary>
    public long Open { get; set; }

    public long EvictedCalls { get; set; }

    /// <summary>Messages dropped from the middle of a long history.</summary>
    public long TrimmedMessages { get; set; }

    /// <summary>Messages that found the store full of watched calls.</summary>
    public long RefusedMessages { get; set; }

    public long DroppedKeys { get; set; }
}
