using EctTrace.Capture;
using EctTrace.Cluster.Format;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Cluster.Working;

/// <summary>
/// A worker's calls, by slot, of which 0 stands for none. They live by the ordinary store's rules, except that calls go only
/// between steps: the judge may ask about any moment of a step after the worker has read all of it.
/// </summary>
internal sealed class CallTable(CallLimits limits)
{
    private readonly HashIndex _slots = new();
    private readonly KeyIndex _keys = new();
    private readonly ChunkPool _chunks = new();
    private readonly Deadlines _deadlines = new();
    private readonly Stack<int> _freeSlots = new();
    private readonly HashSet<int> _overlong = [];
    private readonly long[] _partitionBytes = new long[StreamFormat.Partitions];
    private HeldCall[] _calls = new HeldCall[256];
    private int _usedSlots = 1;
    private long _second;

    public LinkKeys LinkKeys { get; set; } = new();

    public long Step { get; private set; }

    /// <summary>Calls that are answered and have not ended.</summary>
    public long OpenCalls { get; private set; }

    /// <summary>The calls that had their first INVITE in this step.</summary>
    public long NewCalls { get; private set; }

    /// <summary>The calls with a REFER in this step.</summary>
    public List<int> Referred { get; } = [];

    /// <summary>The keys that calls gained in this step, a new call's own Call-ID among them.</summary>
    public List<(ulong Key, int Slot)> Gains { get; } = [];

    /// <summary>This step's messages that start no call and found none. The judge may still be watching theirs.</summary>
    public List<(ulong Id, Record Record)> Strays { get; } = [];

    /// <summary>The signs in this step's messages that the tap missed others.</summary>
    public List<Loss> Misses { get; } = [];

    public ref readonly HeldCall this[int slot] => ref _calls[slot];

    public int SlotOf(ulong id) => _slots[id];

    public long BytesOf(int partition) => _partitionBytes[partition];

    /// <summary>Lets go of what cannot matter from this time on, and of what the limits have no room for.</summary>
    /// <returns>How many calls were evicted before their time.</returns>
    public int BeginStep(long step, long since)
    {
        (Step, NewCalls) = (step, 0);
        Referred.Clear();
        Gains.Clear();
        Strays.Clear();
        Misses.Clear();
        foreach (int slot in _overlong)
            Trim(ref _calls[slot]);
        _overlong.Clear();
        Expire(since / CaptureTime.Second);
        return Evict();
    }

    /// <summary>Stores a message of this step or, from a snapshot, of an earlier one.</summary>
    public void Add(Record record, int partition, bool isEarlier = false)
    {
        ReadOnlySpan<byte> text = record.Text;
        if (SipView.Parse(text, out _, out SipView view) != SipError.None)
            throw StreamFormat.Damaged();
        var digest = default(MessageDigest);
        digest.Read(view, LinkKeys);
        if (digest.Event == CallEvent.Invited)
            digest.Place(record.ReadEnvelope(withPackets: false, out _, out _), LinkKeys);
        Position position = record.Position;
        long second = position.Clock / CaptureTime.Second;
        int slot = _slots[digest.Call], gains = Gains.Count;
        if (slot == 0 || _calls[slot].Deadline <= second)
        {
            if (digest.Event == CallEvent.Aside)
            {
                Strays.Add((digest.Call, record));
                return;
            }

            slot = Begin(slot, digest.Call, partition, position.Ordinal);
        }

        ref HeldCall call = ref _calls[slot];
        if (!isEarlier && call.Step != Step)
            (call.Step, call.StepStart) = (Step, call.Records.Length);
        _chunks.Append(ref call.Records, record.Bytes.Span);
        _partitionBytes[partition] += record.Bytes.Length;
        if (++call.Messages > 2 * limits.MessagesPerCall || call.Records.Length > 4L * limits.BytesPerCall)
            _overlong.Add(slot);
        if (digest.IsRefer && !isEarlier)
            Referred.Add(slot);
        if (digest.MayHaveNewKeys(call.LastKeySum))
            AddKeys(slot, digest);
        if (isEarlier)
            Gains.RemoveRange(gains, Gains.Count - gains);
        else if (Gains.Count > gains)
            (call.ChangedIn, call.ChangedAt) = (Step, position.Ordinal);

        (bool hadInvite, bool wasOpen) = (call.Life.HasInvite, call.Life.IsOpen);
        if (call.Life.Apply(digest, text) && !isEarlier)
            Misses.Add(CallLife.MissBefore(record.ReadEnvelope(withPackets: false, out _, out _), hadInvite));
        NewCalls += call.Life.HasInvite == hadInvite || isEarlier ? 0 : 1;
        OpenCalls += (call.Life.IsOpen ? 1 : 0) - (wasOpen ? 1 : 0);
        call.Deadline = (isEarlier ? second : Math.Max(second, _second)) + call.Life.SecondsToLive + 1;
        if (call.Deadline < call.FiledFor)
            File(slot);
    }

    /// <summary>Lists the calls that carry an indexed key, or the one with this Call-ID.</summary>
    public void Find(ulong key, List<int> slots)
    {
        if (LinkKeys.FromHash(key).Kind != LinkKind.CallId)
            _keys.Find(key, int.MaxValue, slots);
        else if (_slots[key] is not 0 and int slot)
            slots.Add(slot);
    }

    public ulong[] KeysOf(int slot) => _keys.Of(slot).ToArray();

    /// <summary>A copy of all the call's records.</summary>
    public byte[] RecordsOf(int slot) => _chunks.ToArray(_calls[slot].Records);

    /// <summary>Writes the records of one partition's calls, call after call.</summary>
    public void Save(int partition, WireWriter into)
    {
        for (int slot = 1; slot < _usedSlots; slot++)
        {
            if (_calls[slot].Id != 0 && _calls[slot].Partition == partition)
                into.Raw(RecordsOf(slot));
        }
    }

    /// <summary>Starts a call, or a new life of one whose time ran out in this step. That keeps its records, for the judge to sort out.</summary>
    private int Begin(int slot, ulong id, int partition, long ordinal)
    {
        if (slot == 0)
        {
            if (!_freeSlots.TryPop(out slot) && (slot = _usedSlots++) == _calls.Length)
                Array.Resize(ref _calls, _calls.Length * 2);
            _calls[slot] = new HeldCall { Id = id, Partition = (byte)partition, Began = ordinal, FiledFor = long.MaxValue };
            _slots[id] = slot;
        }

        ref HeldCall call = ref _calls[slot];
        OpenCalls -= call.Life.IsOpen ? 1 : 0;
        call.Life = default;
        Gains.Add((id, slot));
        foreach (ulong key in _keys.Of(slot))
            Gains.Add((key, slot));
        return slot;
    }

    private void AddKeys(int slot, in MessageDigest digest)
    {
        ref HeldCall call = ref _calls[slot];
        call.LastKeySum = digest.KeySum;
        foreach (ulong key in _keys.Add(slot, digest.Keys, limits.KeysPerCall, out _))
            Gains.Add((key, slot));
    }

    private void File(int slot)
    {
        ref HeldCall call = ref _calls[slot];
        call.FiledFor = Math.Max(call.Deadline, _second + 1);
        _deadlines.Schedule(slot, call.FiledFor);
    }

    private void Expire(long second)
    {
        _second = Math.Max(_second, second);
        List<int> renewed = [];
        for (int slot; (slot = _deadlines.TakeDue(_second)) != 0;)
        {
            if (_calls[slot].Deadline > _second)
                renewed.Add(slot);
            else
                Remove(slot);
        }

        renewed.ForEach(File);
    }

    private int Evict()
    {
        int evicted = 0;
        while ((_slots.Count > limits.Calls || _chunks.BytesInUse > limits.Bytes)
            && _deadlines.TakeEarliest(out long due) is not 0 and int slot)
        {
            if (_calls[slot].Deadline > due)
            {
                File(slot);
                continue;
            }

            Remove(slot);
            evicted++;
        }

        return evicted;
    }

    private void Remove(int slot)
    {
        ref HeldCall call = ref _calls[slot];
        OpenCalls -= call.Life.IsOpen ? 1 : 0;
        _partitionBytes[call.Partition] -= call.Records.Length;
        _slots[call.Id] = 0;
        _keys.RemoveAll(slot);
        _chunks.Free(ref call.Records);
        call = default;
        _freeSlots.Push(slot);
    }

    /// <summary>Drops the middle of a history. What stays is still over the limit, so the judge's store knows that it is not whole.</summary>
    private void Trim(ref HeldCall call)
    {
        List<Record> all = Record.Split(_chunks.ToArray(call.Records));
        int first = Reach(all, limits.MessagesPerCall / 4, limits.BytesPerCall / 4);
        int latest = Reach(Enumerable.Reverse(all[first..]), limits.MessagesPerCall, 2L * limits.BytesPerCall);
        _partitionBytes[call.Partition] -= call.Records.Length;
        _chunks.Free(ref call.Records);
        foreach (Record record in all[..first].Concat(all[^latest..]))
            _chunks.Append(ref call.Records, record.Bytes.Span);
        call.Messages = first + latest;
        _partitionBytes[call.Partition] += call.Records.Length;
    }

    private static int Reach(IEnumerable<Record> records, int messages, long bytes) =>
        records.Take(messages).TakeWhile(record => (bytes -= record.Bytes.Length) >= 0).Count();
}
