using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Capture.Files;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// Holds every call in flat tables. A call is known by the seeded 60-bit hash of its Call-ID, and by its slot,
/// of which 0 stands for none. One thread at a time may use it; the observer may call back into it.
/// </summary>
internal sealed partial class CallStore(ICallObserver observer, LinkKeys keys, LossLog losses, CallLimits? limits = null) : ICallStore
{
    private readonly CallLimits _limits = limits ?? new();
    private readonly HashIndex _slots = new(growsLarge: true), _wanted = new();
    private readonly KeyIndex _keyIndex = new();
    private readonly CallHistories _histories = new();
    private readonly Deadlines _deadlines = new();
    private readonly Stack<int> _freeSlots = new();
    private Call[] _calls = new Call[128];
    private int _usedSlots = 1;
    private long _sequence, _second;

    public CallCounters Counters { get; } = new();

    /// <inheritdoc cref="CallHistories.Files"/>
    public FileRereader Files => _histories.Files;

    /// <summary>How many Call-IDs are held.</summary>
    public int Count => _slots.Count;

    public long BytesInUse => _histories.BytesInUse;

    /// <summary>The time before which <see cref="Advance"/> has nothing to do.</summary>
    public long NextDue => (_second + 1) * CaptureTime.Second;

    private bool IsFull
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Count >= _limits.Calls || BytesInUse >= _limits.Bytes;
    }

    public bool Holds(ReadOnlySpan<byte> callId) => _slots[keys.Of(LinkKind.CallId, callId).Hash] != 0;

    /// <summary>Numbers the next message, for a source that brings messages out of capture order.</summary>
    public void SetNextSequence(long value) => _sequence = value - 1;

    /// <summary>Parses and stores a message. False if it is malformed.</summary>
    public bool Add(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets = null)
    {
        var digest = default(MessageDigest);
        if (digest.Read(envelope, message, keys) != SipError.None)
            return false;
        Add(envelope, message, digest, packets, default);
        return true;
    }

    /// <summary>Stores a message, and tells the observer if it may belong to a transfer. An old message lives as long as a new one.</summary>
    /// <param name="range">Where the message, or its one packet, can be read again. If that is nowhere, it is copied.</param>
    public void Add(in Envelope envelope, ReadOnlySpan<byte> message, in MessageDigest digest, RawFrame[]? packets, in FileRange range)
    {
        if (envelope.Time >= NextDue)
            Advance(envelope.Time);
        int slot = Admit(envelope, message, digest, _second, out bool isWanted);
        if (slot == 0)
            return;

        // The call is woken before it has this message, which is in hand and need not be read back.
        bool isNews = isWanted || digest.IsRefer || _calls[slot].Watches > 0;
        if (isNews && _calls[slot].Record is null)
            Wake(slot, Sighting.Of(message.ToArray(), envelope, packets, _sequence + 1));
        else
            _calls[slot].Record?.Messages.Add(Sighting.Of(message.ToArray(), envelope, packets, _sequence + 1));
        _histories.Append(ref _calls[slot].History, envelope, message, packets, range, ++_sequence);
        if (isNews)
            Announce(slot, digest.IsRefer, isWanted);
    }

    /// <summary>Stores a message from the past, without telling the observer, to expire as it would have if stored in its time.</summary>
    public void AddHistory(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        var digest = default(MessageDigest);
        long second = Math.Min(envelope.Time / CaptureTime.Second, _second);
        if (digest.Read(envelope, message, keys) != SipError.None
            || Admit(envelope, message, digest, second, out _) is not (> 0 and int slot))
            return;
        _histories.Append(ref _calls[slot].History, envelope, message, packets, default, ++_sequence);
        _calls[slot].Record?.Messages.Add(Sighting.Of(message.ToArray(), envelope, packets, _sequence));
    }

    /// <summary>Lets go of the calls whose time ran out before this one.</summary>
    public void Advance(long time)
    {
        long second = time / CaptureTime.Second;
        if (second <= _second)
            return;
        _second = second;
        while (_deadlines.TakeDue(second) is not 0 and int slot)
            Expire(slot, second);
    }

    /// <summary>
    /// Does all that a message asks for, short of adding it to the history. Gives the call's slot, or 0 if it is not to
    /// be kept.
    /// </summary>
    private int Admit(in Envelope envelope, ReadOnlySpan<byte> message, in MessageDigest digest, long second, out bool isWanted)
    {
        isWanted = false;
        if (IsFull && !MakeRoom(envelope, digest))
            return 0;

        int slot = _slots[digest.Call];
        if (slot == 0)
        {
            if (digest.Event == CallEvent.Aside)
                return 0;
            slot = Create(digest.Call);
            isWanted = _wanted.Count > 0 && _wanted[digest.Call] != 0;
        }

        ref Call call = ref _calls[slot];
        if (call.History.Count >= _limits.MessagesPerCall || call.History.MessageBytes >= _limits.BytesPerCall)
            Trim(ref call);
        if (digest.MayHaveNewKeys(call.LastKeySum))
            isWanted |= AddKeys(slot, digest);

        (bool hadInvite, bool wasOpen) = (call.Life.HasInvite, call.Life.IsOpen);
        if (call.Life.Apply(digest, message))
            losses.Add(CallLife.MissBefore(envelope, hadInvite));
        Counters.Calls += call.Life.HasInvite == hadInvite ? 0 : 1;
        Counters.Open += (call.Life.IsOpen ? 1 : 0) - (wasOpen ? 1 : 0);

        // A later deadline is noticed when the earlier one comes, which spares most messages a cache miss.
        call.Deadline = second + call.Life.SecondsToLive + 1;
        if (call.Deadline < call.FiledFor)
            File(slot);
        return slot;
    }

    /// <summary>Deals with a call that has been taken off the deadlines at this second, and says whether it was let go.</summary>
    private bool Expire(int slot, long second)
    {
        ref Call call = ref _calls[slot];
        bool goes = call.Watches == 0 && call.Deadline <= second;
        if (goes)
            Remove(slot);
        else if (call.Watches > 0)
            call.FiledFor = long.MaxValue;
        else
            File(slot);
        return goes;
    }

    private int Create(ulong hash)
    {
        if (!_freeSlots.TryPop(out int slot) && (slot = _usedSlots++) == _calls.Length)
            Array.Resize(ref _calls, MemoryHints.NextSize(_calls.Length));
        _calls[slot] = new Call { Hash = hash, Sequence = _sequence, FiledFor = long.MaxValue };
        _slots[hash] = slot;
        return slot;
    }

    /// <summary>Whether the call gained a wanted key.</summary>
    private bool AddKeys(int slot, in MessageDigest digest)
    {
        ref Call call = ref _calls[slot];
        call.LastKeySum = digest.KeySum;
        ReadOnlySpan<ulong> gained = _keyIndex.Add(slot, digest.Keys, _limits.KeysPerCall, out int refused);
        Counters.DroppedKeys += refused;
        bool isWanted = false;
        foreach (ulong hash in gained)
        {
            call.Record?.Add(LinkKeys.FromHash(hash));
            isWanted |= _wanted.Count > 0 && _wanted[hash] != 0;
        }
        return isWanted;
    }

    private void File(int slot)
    {
        ref Call call = ref _calls[slot];
        call.FiledFor = Math.Max(call.Deadline, _second + 1);
        _deadlines.Schedule(slot, call.FiledFor);
    }

    private void Remove(int slot)
    {
        ref Call call = ref _calls[slot];
        Counters.Open -= call.Life.IsOpen ? 1 : 0;
        _slots[call.Hash] = 0;
        _keyIndex.RemoveAll(slot);
        _histories.Free(ref call.History);
        (call.Hash, call.Record) = (0, null);
        _freeSlots.Push(slot);
    }

    private void Trim(ref Call call)
    {
        if (call.History.Count < 3)
            return;
        Counters.TrimmedMessages += _histories.Trim(ref call.History, _limits.MessagesPerCall / 4, _limits.BytesPerCall / 4);
        call.Trimmed = true;
        if (call.Record is { } record)
            (record.Messages, record.Trimmed) = (ReadHistory(ref call), true);
    }

    /// <summary>Evicts the calls closest to expiry, a sixty-fourth of the store at a time. False if the message must be refused.</summary>
    private bool MakeRoom(in Envelope envelope, in MessageDigest digest)
    {
        long evictedBefore = Counters.EvictedCalls, now = Math.Max(envelope.Time, _second * CaptureTime.Second);
        while ((Count >= _limits.Calls - _limits.Calls / 64 || BytesInUse >= _limits.Bytes - _limits.Bytes / 64)
            && _slots.Count > WatchedCalls && _deadlines.TakeEarliest(out long due) is not 0 and int slot)
        {
            if (Expire(slot, due))
                Counters.EvictedCalls++;
        }
        if (Counters.EvictedCalls > evictedBefore)
            losses.Add(new Loss(LossKind.Evicted, now, now));

        int held = _slots[digest.Call];
        if (!IsFull || (held == 0 ? digest.Event == CallEvent.Aside : BytesInUse < _limits.Bytes))
            return true;
        Counters.RefusedMessages++;
        losses.Add(new Loss(LossKind.Evicted, now, now, (envelope.Source.Address, envelope.Destination.Address)));
        if (held != 0)
            _calls[held].Trimmed = _calls[held].Record!.Trimmed = true;
        return false;
    }

    private struct Call
    {
        public ulong Hash, LastKeySum;

        /// <summary>The store's count of messages when the call began.</summary>
        public long Sequence;

        /// <summary>The second at which it expires, and the one for which it is filed, which is never later.</summary>
        public long Deadline, FiledFor;
        public CallHistory History;
        public CallRecord? Record;
        public CallLife Life;
        public int Watches;
        public bool Trimmed;
    }
}
