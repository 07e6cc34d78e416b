using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

// Waking calls for the correlator, and putting them back.
internal sealed partial class CallStore
{
    // A longer history keeps its record when dormant, so that waking it again and again does not cost its length each time.
    private const int LongHistory = 128;

    private readonly List<int> _found = [];
    private Comparison<int>? _byAge;

    public int WatchedCalls { get; private set; }

    public CallRecord? Watch(ReadOnlySpan<byte> callId) => _slots[keys.Of(LinkKind.CallId, callId).Hash] is not 0 and int slot ? Watch(slot) : null;

    public void Watch(CallRecord call) => Watch(SlotOf(call));

    public int Watch(LinkKey key, int most, CallRecord? known, List<CallRecord> into)
    {
        _found.Clear();
        if (key.Kind != LinkKind.CallId)
            _keyIndex.Find(key.Hash, most, _found);
        else if (_slots[key.Hash] is not 0 and int named)
            _found.Add(named);
        if (_found.Count > most)
            return _found.Count;

        if (_found.Count > 1)
            _found.Sort(_byAge ??= (a, b) => _calls[a].Sequence.CompareTo(_calls[b].Sequence));
        foreach (int slot in _found)
        {
            if ((known is null || _calls[slot].Record != known) && Watch(slot) is { } call)
                into.Add(call);
        }
        return _found.Count;
    }

    public void Release(CallRecord call)
    {
        ref Call held = ref _calls[SlotOf(call)];
        if (--held.Watches > 0)
            return;
        WatchedCalls--;
        if (held.History.Count < LongHistory)
            held.Record = null;
        if (held.FiledFor == long.MaxValue)
            File(call.Slot);
    }

    public void Want(LinkKey key) => _wanted[key.Hash]++;

    public void Unwant(LinkKey key) => _wanted[key.Hash] = Math.Max(_wanted[key.Hash] - 1, 0);

    private int SlotOf(CallRecord call) => _calls[call.Slot].Record == call && _calls[call.Slot].Watches > 0
        ? call.Slot
        : throw new InvalidOperationException("The call is not being watched.");

    /// <summary>Null if the call is dormant and its file has lost every message of it.</summary>
    private CallRecord? Watch(int slot)
    {
        ref Call call = ref _calls[slot];
        if ((call.Record ?? Wake(slot, null)) is not { } record)
            return null;
        if (call.Watches++ == 0)
        {
            WatchedCalls++;
            record.Owner = null;
        }
        return record;
    }

    /// <param name="latest">A message that is not in the history yet.</param>
    private CallRecord? Wake(int slot, Sighting? latest)
    {
        ref Call call = ref _calls[slot];
        List<Sighting> messages = ReadHistory(ref call);
        if (latest is not null)
            messages.Add(latest);
        if (messages is not [var first, ..])
            return null;

        ReadOnlySpan<ulong> hashes = _keyIndex.Of(slot);
        var keysOfCall = new Few<LinkKey>(hashes.Length + 3);
        keysOfCall.Add(LinkKeys.FromHash(call.Hash));
        foreach (ulong hash in hashes)
            keysOfCall.Add(LinkKeys.FromHash(hash));
        return call.Record = new CallRecord(SipText.Decode(first.CallId), first.Envelope.Time, messages, keysOfCall)
        {
            Trimmed = call.Trimmed,
            Slot = slot,
        };
    }

    /// <summary>What cannot be read back may have led to other calls, so it is a loss on every path.</summary>
    private List<Sighting> ReadHistory(ref Call call)
    {
        List<Sighting> messages = _histories.Read(call.History, out long? lostSince);
        if (lostSince is { } since)
        {
            call.Trimmed = true;
            losses.Add(new Loss(LossKind.Evicted, Math.Min(since, NextDue), NextDue));
        }
        return messages;
    }

    private void Announce(int slot, bool isRefer, bool isWanted)
    {
        bool wasWatched = _calls[slot].Watches > 0;
        CallRecord call = Watch(slot)!;
        Sighting sighting = call.Messages[^1];
        if (wasWatched || isRefer)
            observer.OnMessage(call, sighting);
        if (isWanted)
            observer.OnWanted(call, sighting);
        Release(call);
    }
}
