using EctTrace.Capture;
using EctTrace.Capture.Files;
using Microsoft.Data.Sqlite;

namespace EctTrace.History.Writing;

/// <summary>What one transaction did.</summary>
/// <param name="Known">Transfers that the history held already.</param>
/// <param name="Deleted">Transfers that went because of their age or the file's size.</param>
internal readonly record struct Stored(int Added, int Known, int Deleted);

/// <summary>Writes batches of entries to a history, each transfer once. It is for one thread at a time.</summary>
internal sealed class HistoryStore : IDisposable
{
    /// <summary>SQLite's log can be folded into the file only while no reader is behind, and must not grow without end.</summary>
    public const long MostLogBytes = 32 << 20;

    /// <summary>Taps and their clocks differ, so one transfer may be seen to start this much apart.</summary>
    private const long SameStart = 60 * CaptureTime.Second;

    private readonly HistoryOptions _options;
    private readonly Database _database;
    private readonly Retention _retention;
    private readonly FileIdentity? _identity;
    private readonly FileInfo _log;
    private long _indexedUpTo;
    private bool _mustRecordLimits;

    private HistoryStore(HistoryOptions options, Database database)
    {
        (_options, _database) = (options, database);
        bool isMasked = options.Masker is not null;
        Schema.Ensure(database, isMasked);
        if (database.Setting(Settings.Masked) == 1 != isMasked)
        {
            throw new IOException(isMasked
                ? $"the history '{options.Path}' holds identities, so --mask cannot add to it; choose another file"
                : $"the history '{options.Path}' is masked, so only a run with --mask can add to it");
        }

        database.Run($"PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA journal_size_limit = {MostLogBytes / 4}");
        database.Run("PRAGMA cache_size = -16000");
        _retention = new Retention(database, options);
        _identity = FileIdentity.Of(options.Path);
        _log = new FileInfo(HistoryFile.Resolve(options.Path) + "-wal");
        _mustRecordLimits = _retention.HasNewLimits;
        (Bytes, MostBytes) = (_retention.FileBytes, _retention.MostBytes);
    }

    /// <summary>The file's size after the last batch.</summary>
    public long Bytes { get; private set; }

    public long MostBytes { get; private set; }

    /// <summary>The file has been deleted or renamed, so that nobody would find what is written to it.</summary>
    public bool IsGone => !File.Exists(_options.Path) || FileIdentity.Of(_options.Path) != _identity;

    /// <exception cref="IOException">The file cannot be used. The message says why.</exception>
    public static HistoryStore Open(HistoryOptions options)
    {
        HistoryFile.PrepareForWriting(options.Path);
        Database? database = null;
        try
        {
            database = Database.Open(options.Path, patienceSeconds: 1);
            return new HistoryStore(options, database);
        }
        catch (Exception error) when (error is SqliteException or IOException)
        {
            database?.Dispose();
            throw error is SqliteException failure ? Database.Explain("write", options.Path, failure) : error;
        }
    }

    /// <summary>Writes the entries and does a step of retention. When it returns, they are on the disk.</summary>
    /// <returns>Null if there was nothing to do.</returns>
    /// <exception cref="IOException">Nothing was written, and it may be tried again.</exception>
    public Stored? Write(IReadOnlyList<Entry> entries)
    {
        try
        {
            if (entries.Count == 0 && !_mustRecordLimits && !_retention.IsDue)
                return null;
            KeepLogShort();
            Stored stored = default;
            _database.Write(() => stored = AddAndExpire(entries));
            (Bytes, MostBytes, _mustRecordLimits) = (_retention.FileBytes, _retention.MostBytes, false);
            return stored;
        }
        catch (SqliteException error)
        {
            throw Database.Explain("write", _options.Path, error);
        }
    }

    public void Dispose()
    {
        try
        {
            // On closing, SQLite does not fold its log into a file that has been renamed, and the last transfers would be lost.
            if (IsGone)
                _database.Number("PRAGMA wal_checkpoint(TRUNCATE)");
        }
        catch (SqliteException)
        {
            // The disk is full or has gone too, and the new file is worth more than the old.
        }
        _database.Dispose();
    }

    private void KeepLogShort()
    {
        _log.Refresh();
        if (_log is { Exists: true, Length: > MostLogBytes } && _database.Number("PRAGMA wal_checkpoint(TRUNCATE)") != 0)
            throw new IOException($"cannot write the history '{_options.Path}': another program has been reading it for too long");
    }

    private Stored AddAndExpire(IReadOnlyList<Entry> entries)
    {
        long now = CaptureTime.FromUtc(_options.Clock.GetUtcNow().UtcDateTime);
        _indexedUpTo = LastSeq();
        int added = entries.Count(entry => Add(entry, now));
        Index();
        return new Stored(added, entries.Count - added, _retention.Apply());
    }

    /// <summary>Returns whether the transfer is new to the history.</summary>
    private bool Add(Entry entry, long now)
    {
        List<Namesake> namesakes = _database.Rows(
            "SELECT seq, copy, start, digest, message_count, outcome, verdict, cause FROM transfers WHERE id = $1 ORDER BY copy",
            row => new Namesake(
                row.GetInt64(0), row.GetInt64(1), row.GetInt64(2), row.GetInt64(3), row.GetInt32(4),
                (row.GetString(5), row.GetString(6), row.GetString(7))),
            entry.Id);
        if (namesakes.Find(known => known.IsSameAs(entry)) is not { } same)
        {
            Insert(entry, copy: namesakes.Count == 0 ? 1 : namesakes[^1].Copy + 1, now);
            return true;
        }

        if (same.IsOutdoneBy(entry))
        {
            // Deleting takes the row out of the index, so it must be in there.
            Index();
            _database.Run("DELETE FROM transfers WHERE seq = $1", same.Seq);
            Insert(entry, same.Copy, now);
        }
        return false;
    }

    private void Insert(Entry entry, long copy, long now)
    {
        _database.Run(
            """
            INSERT INTO transfers (
              id, copy, start, stored, outcome, verdict, cause, status, troubles, message_count, digest,
              transferor, transferee, target, numbers, call_ids, products, endpoints, sources)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19)
            """,
            entry.Id, copy, entry.Start, now, entry.Outcome, entry.Verdict, entry.Cause, entry.Status,
            entry.Troubles, entry.MessageCount, entry.Digest,
            entry.Transferor, entry.Transferee, entry.Target, entry.Numbers, entry.CallIds,
            entry.Products, entry.Endpoints, entry.Sources);
        _database.Run("INSERT INTO records VALUES (last_insert_rowid(), $1, $2)", entry.Record.Facts, entry.Record.Messages);
    }

    /// <summary>FTS5 writes a segment for each statement, so all the new rows go in one.</summary>
    private void Index()
    {
        _database.Run(
            """
            INSERT INTO trigrams (rowid, transferor, transferee, target, numbers, call_ids)
            SELECT seq, transferor, transferee, target, numbers, call_ids FROM transfers WHERE seq > $1
            """,
            _indexedUpTo);
        _indexedUpTo = LastSeq();
    }

    private long LastSeq() => _database.Number("SELECT max(seq) FROM transfers") ?? 0;

    /// <summary>A stored transfer with the same id. It may be another one, since test tools use their Call-IDs again.</summary>
    private sealed record Namesake(
        long Seq, long Copy, long Start, long Digest, int MessageCount, (string Outcome, string Verdict, string Cause) Answer)
    {
        /// <summary>A replay gets new times, but has the same messages.</summary>
        public bool IsSameAs(Entry entry) => Math.Abs(entry.Start - Start) <= SameStart || entry.Digest == Digest;

        /// <summary>The entry shows more of the transfer, or as much and was judged otherwise.</summary>
        public bool IsOutdoneBy(Entry entry) =>
            entry.MessageCount > MessageCount
                || (entry.MessageCount == MessageCount && (entry.Outcome, entry.Verdict, entry.Cause) != Answer);
    }
}
