using EctTrace.Capture;
using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Working;

/// <summary>Picks the calls that answer the asks of one step, each call once.</summary>
/// <param name="until">The clock at the step's end.</param>
internal sealed class Selection(CallTable table, long until)
{
    private readonly HashSet<int> _sent = [];
    private readonly List<int> _found = [];

    public (List<CallPart> Calls, ulong[] Crowded) For(Ask ask)
    {
        List<CallPart> calls = [];
        if (ask.Round == 0)
        {
            AddNewsOf(ask.Held, calls);
            table.Referred.ForEach(slot => Add(slot, 0, calls));
        }

        HashSet<ulong> wanted = [];
        List<ulong> crowded = [];
        foreach (KeyAsk key in ask.Keys)
        {
            if (key.Most == KeyAsk.NewCarriers)
                wanted.Add(key.Hash);
            else if (!AddCarriers(key, calls))
                crowded.Add(key.Hash);
        }

        foreach ((ulong key, int slot) in wanted.Count > 0 ? table.Gains : [])
        {
            if (wanted.Contains(key))
                Add(slot, key, calls);
        }

        return (calls, [.. crowded]);
    }

    private void AddNewsOf(ulong[] held, List<CallPart> calls)
    {
        foreach (int slot in held.Select(table.SlotOf))
        {
            if (slot != 0 && _sent.Add(slot) && table[slot].Step == table.Step)
                calls.Add(PartOf(slot, 0) with { Earlier = default });
        }

        HashSet<ulong> ids = [.. held];
        foreach ((ulong id, Record record) in table.Strays.Where(stray => ids.Contains(stray.Id)))
            calls.Add(new CallPart(id, 0, [], default, record.Bytes));
    }

    /// <summary>
    /// Adds a key's carriers, except those whose whole time in the step is covered by too many others for the key to count.
    /// False if any was left out.
    /// </summary>
    private bool AddCarriers(KeyAsk key, List<CallPart> calls)
    {
        _found.Clear();
        table.Find(key.Hash, _found);
        if (_found.Count <= key.Most + 1)
        {
            _found.ForEach(slot => Add(slot, key.Hash, calls));
            return true;
        }

        // The latest ends, one more of them than the key may have carriers, of the calls so far that had it from their start.
        var ends = new PriorityQueue<long, long>();
        bool isWhole = true;
        foreach (int slot in _found.OrderBy(slot => (StartOf(slot), -EndOf(slot), !_sent.Contains(slot))))
        {
            if (ends.Count > key.Most && ends.Peek() >= EndOf(slot))
            {
                isWhole = false;
                continue;
            }

            Add(slot, key.Hash, calls);
            if (table[slot].ChangedIn != table.Step || table[slot].ChangedAt == table[slot].Began)
                ends.Enqueue(EndOf(slot), EndOf(slot));
            if (ends.Count > key.Most + 1)
                ends.Dequeue();
        }

        return isWhole;
    }

    private long StartOf(int slot) => table[slot].ChangedIn == table.Step ? table[slot].Began : long.MinValue;

    private long EndOf(int slot) => Math.Min(table[slot].Deadline, (until / CaptureTime.Second) + 1);

    private void Add(int slot, ulong key, List<CallPart> calls)
    {
        if (_sent.Add(slot))
            calls.Add(PartOf(slot, key));
    }

    private CallPart PartOf(int slot, ulong key)
    {
        ReadOnlyMemory<byte> records = table.RecordsOf(slot);
        int split = table[slot].Step == table.Step ? table[slot].StepStart : records.Length;
        return new CallPart(table[slot].Id, key, table.KeysOf(slot), records[..split], records[split..]);
    }
}
