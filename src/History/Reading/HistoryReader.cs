using System.Globalization;
using EctTrace.History.Records;
using EctTrace.Oracle;
using EctTrace.Reporting;
using Microsoft.Data.Sqlite;

namespace EctTrace.History.Reading;

/// <summary>
/// Reads a history, also while others write it. No transaction outlasts one statement, since a writer's log grows for as long as
/// a reader holds on. It is for one thread at a time, and every method may throw <see cref="IOException"/>.
/// </summary>
internal sealed class HistoryReader : IDisposable
{
    private readonly string _path;
    private readonly Database _database;
    private readonly RecordReader _records;
    private readonly CancellationToken _cancellation;
    private readonly CancellationTokenRegistration _interruption;

    /// <param name="path">A file that <see cref="HistoryFile"/> has found to be a history.</param>
    /// <param name="cancellation">Ends a long search with <see cref="OperationCanceledException"/>.</param>
    public HistoryReader(string path, CancellationToken cancellation = default)
    {
        (_path, _records, _cancellation) = (path, new RecordReader(path), cancellation);
        _database = Try(() => Database.Open(path, patienceSeconds: 5));
        try
        {
            if (Try(() => _database.Number("PRAGMA user_version")) == 0)
                throw new IOException($"the history '{path}' is not set up yet; a run with --history will finish it");
            IsMasked = Try(() => _database.Setting(Settings.Masked) == 1);
            _interruption = cancellation.Register(_database.Interrupt);
        }
        catch
        {
            _database.Dispose();
            throw;
        }
    }

    public bool IsMasked { get; }

    public long Count => Try(() => _database.Number("SELECT sum(count) FROM tallies WHERE seconds = 3600") ?? 0);

    /// <summary>Changes whenever a transfer is added, or the oldest is deleted.</summary>
    public string Edition => Try(() => string.Create(
        CultureInfo.InvariantCulture,
        $"{_database.Number("SELECT min(seq) FROM transfers")}-{_database.Number("SELECT max(seq) FROM transfers")}"));

    /// <summary>Runs the steps of one search.</summary>
    public T Search<T>(TransferSelector selector, Func<Search, T> ask) => Try(() => ask(new Search(_database, selector)));

    /// <summary>The transfers whose id starts so, in the order of their ids.</summary>
    public List<Hit> WithPrefix(string prefix) => Try(() => _database.Rows(
        $"SELECT {Hit.Columns} FROM transfers WHERE id >= $1 AND id < $1 || 'g' ORDER BY id, copy", Hit.Read, prefix));

    /// <summary>The transfer that has this <see cref="Hit.Key"/>.</summary>
    public Hit? WithKey(string key)
    {
        string[] parts = key.ToLowerInvariant().Split('-', 2);
        long copy = 1;
        if (parts is [_, var number] && !long.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out copy))
            return null;
        List<Hit> hits = Try(() => _database.Rows(
            $"SELECT {Hit.Columns} FROM transfers WHERE id = $1 AND copy = $2", Hit.Read, parts[0], copy));
        return hits is [var hit] ? hit : null;
    }

    /// <summary>The sources of these transfers, as one list for a report on them.</summary>
    public SourceList SourcesOf(IEnumerable<Hit> hits)
    {
        var list = new SourceList();
        foreach (Hit hit in hits.DistinctBy(hit => hit.Sources))
            list.Add(hit.Sources, _records.ReadSources(hit.Id, hit.Sources));
        return list;
    }

    /// <summary>Null if the transfer has been deleted since it was found.</summary>
    public JudgedTransfer? Read(Hit hit, SourceList sources)
    {
        List<Record> records = Try(() => _database.Rows(
            "SELECT facts, messages FROM records WHERE seq = $1",
            row => new Record(row.GetFieldValue<byte[]>(0), row.GetFieldValue<byte[]>(1)),
            hit.Cursor.Seq));
        return records is [var record] ? _records.Read(hit.Id, record, sources.PlacesOf(hit)) : null;
    }

    /// <summary>One transfer, with the options for a report on it alone. Null if it has been deleted since it was found.</summary>
    public Found? ReadAlone(Hit hit)
    {
        SourceList sources = SourcesOf([hit]);
        return Read(hit, sources) is { } judged
            ? new Found(hit, judged, sources.ReportOptions with { Masked = IsMasked, NameSources = true })
            : null;
    }

    public void Dispose()
    {
        _interruption.Dispose();
        _database.Dispose();
    }

    private T Try<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (SqliteException error)
        {
            _cancellation.ThrowIfCancellationRequested();
            throw Database.Explain("read", _path, error);
        }
    }
}

/// <summary>A stored transfer, and what a report needs to show it.</summary>
internal sealed record Found(Hit Hit, JudgedTransfer Judged, ReportOptions Options);
