namespace EctTrace.Capture.Files;

/// <summary>
/// Records that are framed but not yet decoded. Several queues or interfaces write packets slightly out of time order,
/// which the window mends. A record leaves only when <see cref="Depth"/> others follow it, so block boundaries change nothing.
/// </summary>
internal sealed class RecordWindow
{
    public const int Depth = 64;

    /// <summary>A record that is earlier than its predecessor by more than this is a matter for <see cref="FileClock"/>.</summary>
    private const long MaxDisorder = CaptureTime.Second;

    /// <summary>Few enough to stay in the first-level cache, and to pass cheaply to the thread that decodes the next block.</summary>
    public const int Capacity = 4 * Depth;

    /// <summary>It starts small, since a folder may have a file of a few packets for each call.</summary>
    private Record[] _records = new Record[Capacity / 32];
    private int _first;
    private int _end;

    public int Count => _end - _first;

    /// <summary>Nothing more can be inserted before <see cref="Compact"/>.</summary>
    public bool IsFull => _end == _records.Length;

    /// <summary>How many records have left it.</summary>
    public long Removed { get; private set; }

    /// <summary>The time of the last record, or 0 if there is none.</summary>
    public long Latest => Count > 0 ? _records[_end - 1].Time : 0;

    /// <summary>The places after the last record, for others that are no earlier. <see cref="Take"/> says how many were filled.</summary>
    public Span<Record> Free => _records.AsSpan(_end);

    public Span<Record> Records => _records.AsSpan(_first, _end - _first);

    public ref Record First => ref _records[_first];

    public void Take(int count) => _end += count;

    public void Remove(int count) => (_first, Removed) = (_first + count, Removed + count);

    /// <summary>Makes room if it is full and has not reached its whole size.</summary>
    public bool TryGrow()
    {
        if (!IsFull || _records.Length == Capacity)
            return false;
        Array.Resize(ref _records, 2 * _records.Length);
        return true;
    }

    /// <summary>Makes room for a record at its place in time.</summary>
    /// <param name="barrier">The record has notes, which must keep their place among the packets.</param>
    public ref Record Insert(long time, bool barrier)
    {
        var records = _records;
        int place = _end++;
        for (int floor = Math.Max(_first, place - Depth); place > floor && !barrier; place--)
        {
            ref var previous = ref records[place - 1];
            if (previous.Time <= time || previous.Time - time > MaxDisorder || previous.Notes is not null)
                break;
            records[place] = previous;
        }
        return ref records[place];
    }

    /// <summary>The file position before which no record needs the bytes any more.</summary>
    public long OldestPosition(long otherwise)
    {
        foreach (ref var record in Records)
            otherwise = Math.Min(otherwise, record.Position);
        return otherwise;
    }

    /// <summary>Gives each record its own copy of its data, so that the blocks can be released.</summary>
    public void Detach()
    {
        foreach (ref var record in Records)
        {
            if (record.Position != long.MaxValue)
                (record.Block, record.Start, record.Position) = (record.Data.ToArray(), 0, long.MaxValue);
        }
    }

    /// <summary>Moves the records to the front.</summary>
    public void Compact()
    {
        Records.CopyTo(_records);
        (_first, _end) = (0, Count);
    }
}
