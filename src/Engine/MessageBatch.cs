using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;
using EctTrace.Capture.Files;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>What the decoder gave for one block of input, held so that it can be parsed while the next block is read.</summary>
internal sealed class MessageBatch : IPayloadSink
{
    /// <summary>Storing this many messages takes longer than one wait for memory.</summary>
    private const int Lead = 8;

    /// <summary>What this many messages will need is fetched together, and still fits in the second-level cache.</summary>
    private const int Group = 64;

    private readonly Queue<Loss> _losses = new();
    private Entry[] _entries = new Entry[64];
    private byte[] _copies = [], _blockBytes = [];
    private FileBlock? _block;
    private int _count, _copied;

    // Keeping a layout costs a tenth of a parse, so it pays only while many messages belong to watched calls.
    private bool _keepsLayouts;

    private enum Kind : byte { Sip, Dss1, Loss, Time }

    /// <summary>The input ends with it.</summary>
    public bool IsLast { get; set; }

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets) => Add(Kind.Sip, envelope, message, packets);

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets) =>
        Add(Kind.Dss1, envelope, message, packets).Channel = channel;

    public void OnLoss(in Loss loss)
    {
        Add(Kind.Loss, default, default, null);
        _losses.Enqueue(loss);
    }

    public void OnTime(long time) => Add(Kind.Time, new Envelope { Time = time }, default, null);

    /// <summary>Holds the first block that it is shown, so that the messages in it need no copy.</summary>
    public void OnFileBlock(FileBlock block)
    {
        if (_block is not null)
            return;
        block.Hold();
        (_block, _blockBytes) = (block, block.Bytes);
    }

    /// <summary>Parses the messages. This needs no state, so any number of batches may be at it at once.</summary>
    public void Digest(LinkKeys keys)
    {
        foreach (ref Entry entry in _entries.AsSpan(0, _count))
        {
            if (entry.Kind != Kind.Sip)
                continue;
            entry.Error = entry.Digest.Read(BytesOf(entry), keys, _keepsLayouts);
            if (entry.Error == SipError.None)
                entry.Digest.Place(entry.Envelope, keys);
        }
    }

    /// <summary>Hands everything to the tracker in order, and leaves the batch empty.</summary>
    public void Drain(Tracker tracker)
    {
        Span<Entry> entries = _entries.AsSpan(0, _count);
        long announced = tracker.Store.Announced;
        for (int next = 0; next < entries.Length; next++)
        {
            if (next % Group == 0)
                Prefetch(tracker, entries[next..Math.Min(next + Group, entries.Length)]);
            if (next + Lead < entries.Length)
                MemoryHints.PrefetchOnce(BytesOf(entries[next + Lead]));
            Hand(ref entries[next], tracker);
        }
        _keepsLayouts = tracker.Store.Announced - announced > _count / 4;
        _block?.Release();
        (_block, _blockBytes, _count, _copied) = (null, [], 0, 0);
    }

    /// <summary>
    /// Each pass fetches what the next one reads. A prefetch holds the processor up until its address is translated, so they are made
    /// in a row, where the translations overlap. An entry that is no SIP message has an old digest, which only makes for a useless prefetch.
    /// </summary>
    private void Prefetch(Tracker tracker, Span<Entry> group)
    {
        CallStore store = tracker.Store;
        foreach (ref Entry entry in group)
            MemoryHints.Prefetch(ref entry, 3 * MemoryHints.CacheLine, (nuint)(group.Length * Unsafe.SizeOf<Entry>()));
        foreach (ref Entry entry in group)
            store.PrefetchTables(entry.Digest);
        foreach (ref Entry entry in group)
            store.PrefetchCall(ref entry.Digest);
        foreach (ref Entry entry in group)
            MemoryHints.Prefetch(ref MemoryMarshal.GetReference(BytesOf(entry)), offset: Lead * 1024);
        foreach (ref Entry entry in group)
            store.PrefetchKeys(entry.Digest);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Hand(ref Entry entry, Tracker tracker)
    {
        if (entry.Kind == Kind.Sip)
            tracker.OnSip(entry.Envelope, BytesOf(entry), entry.Error, entry.Digest, entry.Packets);
        else if (entry.Kind == Kind.Dss1)
            tracker.OnDss1(entry.Envelope, entry.Channel, BytesOf(entry), entry.Packets);
        else if (entry.Kind == Kind.Loss)
            tracker.OnLoss(_losses.Dequeue());
        else
            tracker.OnTime(entry.Envelope.Time);
        entry.Packets = null;
    }

    private ReadOnlySpan<byte> BytesOf(in Entry entry) => new(entry.IsInBlock ? _blockBytes : _copies, entry.Start, entry.Length);

    private ref Entry Add(Kind kind, in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        if (_count == _entries.Length)
            Array.Resize(ref _entries, _count * 2);
        ref Entry entry = ref _entries[_count++];
        entry.Kind = kind;
        MemoryHints.Prefetch(ref entry, 3 * MemoryHints.CacheLine, Lead * (nuint)Unsafe.SizeOf<Entry>());
        envelope.CopyTo(ref entry.Envelope);
        entry.Length = message.Length;
        entry.IsInBlock = _blockBytes.AsSpan().Overlaps(message, out entry.Start);
        if (!entry.IsInBlock)
            entry.Start = Copy(message);
        if (packets is not null)
            entry.Packets = packets;
        return ref entry;
    }

    private int Copy(ReadOnlySpan<byte> message)
    {
        if (message.Length > _copies.Length - _copied)
            Array.Resize(ref _copies, Math.Max(_copied + message.Length, _copies.Length * 2));
        message.CopyTo(_copies.AsSpan(_copied));
        _copied += message.Length;
        return _copied - message.Length;
    }

    private struct Entry
    {
        public RawFrame[]? Packets;
        public int Start, Length;
        public Kind Kind;
        public SipError Error;
        public bool IsInBlock;
        public DChannel Channel;
        public Envelope Envelope;
        public MessageDigest Digest;
    }
}
