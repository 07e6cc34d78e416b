using EctTrace.Capture;

namespace EctTrace.History.Writing;

/// <summary>Deletes the transfers that were stored first, once they are too old or the file is too large.</summary>
internal sealed class Retention(Database database, HistoryOptions options)
{
    /// <summary>A long deletion goes in steps, with new transfers written between them.</summary>
    private const int MostAtOnce = 500;

    private const int MostPagesAtOnce = 2000;

    /// <summary>The index of trigrams takes pages as the transaction ends, so a part of the file is kept free for it.</summary>
    private const int MostSpareBytes = 4 << 20;

    private readonly long _pageBytes = database.Number("PRAGMA page_size") ?? 0;

    public long FileBytes => (database.Number("PRAGMA page_count") ?? 0) * _pageBytes;

    public long MostBytes => options.Bytes ?? database.Setting(Settings.MostBytes) ?? HistoryOptions.DefaultBytes;

    /// <summary>Whether <see cref="Apply"/> has anything to do. It takes no lock.</summary>
    public bool IsDue => HasExpired || (FileBytes > MostBytes && (FreeBytes > 0 || HasSeveral));

    /// <summary>Whether the run gives a limit that the file does not have yet.</summary>
    public bool HasNewLimits => IsNew(Settings.MostBytes, options.Bytes) || IsNew(Settings.MostSeconds, SecondsAskedFor);

    private long? SecondsAskedFor => (long?)options.Age?.TotalSeconds;

    private bool HasExpired => database.Number("SELECT stored FROM transfers ORDER BY seq LIMIT 1") < Expiry;

    private bool HasSeveral => database.Number("SELECT 1 FROM transfers LIMIT 1 OFFSET 1") is not null;

    private long FreeBytes => (database.Number("PRAGMA freelist_count") ?? 0) * _pageBytes;

    private long Expiry => CaptureTime.FromUtc(options.Clock.GetUtcNow().UtcDateTime)
        - ((SecondsAskedFor ?? database.Setting(Settings.MostSeconds) ?? (long)HistoryOptions.DefaultAge.TotalSeconds)
            * CaptureTime.Second);

    /// <summary>Does one step, inside the caller's transaction. Returns the number of transfers deleted.</summary>
    public int Apply()
    {
        Remember(Settings.MostBytes, options.Bytes);
        Remember(Settings.MostSeconds, SecondsAskedFor);
        int deleted = !HasExpired ? 0 : database.Run(
            "DELETE FROM transfers WHERE stored < $1 AND seq IN (SELECT seq FROM transfers ORDER BY seq LIMIT $2)",
            Expiry, MostAtOnce);
        deleted += DeleteForSize();

        // Later transfers use the free pages, so the file is cut only where it is over its limit.
        if (FileBytes - MostBytes is > 0 and var excess)
            database.Rows($"PRAGMA incremental_vacuum({Math.Min((excess / _pageBytes) + 1, MostPagesAtOnce)})", _ => 0);
        return deleted;
    }

    private int DeleteForSize()
    {
        const int LargeTransferBytes = 16 << 10;
        (int deleted, long mostBytes) = (0, MostBytes - Math.Min(MostBytes / 16, MostSpareBytes));
        while (deleted < MostAtOnce && FileBytes - FreeBytes - mostBytes is > 0 and var excess)
        {
            int step = database.Run(
                "DELETE FROM transfers WHERE seq IN "
                + "(SELECT seq FROM transfers WHERE seq < (SELECT max(seq) FROM transfers) ORDER BY seq LIMIT $1)",
                Math.Min((excess / LargeTransferBytes) + 1, MostAtOnce));
            if (step == 0)
                break;
            deleted += step;
        }
        return deleted;
    }

    private bool IsNew(string setting, long? value) => value is not null && database.Setting(setting) != value;

    private void Remember(string setting, long? value)
    {
        if (IsNew(setting, value))
            database.Run("REPLACE INTO settings VALUES ($1, $2)", setting, value!);
    }
}
