namespace EctTrace.History;

/// <summary>Where a run keeps its transfers, and for how long. A limit that is not given stays as the file has it.</summary>
internal sealed record HistoryOptions(string Path)
{
    public const long DefaultBytes = 4L << 30;
    public const long LeastBytes = 1 << 20;

    public static readonly TimeSpan DefaultAge = TimeSpan.FromDays(30);

    /// <summary>Counted from when a transfer was stored, so that an old capture can be added.</summary>
    public TimeSpan? Age { get; init; }

    public long? Bytes { get; init; }

    /// <summary>Gives the pseudonyms, when the history is to hold no identities.</summary>
    public Reporting.Masking.Masker? Masker { get; init; }

    public TimeProvider Clock { get; init; } = TimeProvider.System;
}
