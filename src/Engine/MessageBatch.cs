using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Capture.Files;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>What the decoder gave for one block of input, held so that it can be skimmed while the next block is read.</summary>
internal sealed class MessageBatch : IPayloadSink
{
    private const int NoBlock = -1;

    private readonly Queue<Loss> _losses = new();
    private readonly Queue<DChannel> _channels = new();

    // The blocks in which its messages lie. The other messages are copied.
    private readonly List<(FileBlock Block, int File)> _blocks = [];
    private byte[] _copies = [], _latestBytes = [];
    private int _latestBlock = NoBlock;
    private Entry[] _entries = new Entry[64];
    private int _count, _copied;

    private enum Kind : byte { Sip, Dss1, Loss, Time }

    /// <summary>The input ends with it.</summary>
    public bool IsLast { get; set; }

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets) => Add(Kind.Sip, envelope, message, packets);

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        Add(Kind.Dss1, envelope, message, packets);
        _channels.Enqueue(channel);
    }

    public void OnLoss(in Loss loss)
    {
        Add(Kind.Loss, default, default, null);
        _losses.Enqueue(loss);
    }

    public void OnTime(long time) => Add(Kind.Time, new Envelope { Time = time }, default, null);

    public bool IsInLatestBlock(ReadOnlySpan<byte> message) => _latestBytes.AsSpan().Overlaps(message);

    /// <summary>
    /// Holds the block in which the next message lies, so that the message needs no copy and has a position in its
    /// file.
    /// </summary>
    public void Hold(FileBlock block, FileRereader files)
    {
        _latestBytes = block.Bytes;
        for (_latestBlock = 0; _latestBlock < _blocks.Count; _latestBlock++)
        {
            if (_blocks[_latestBlock].Block == block)
                return;
        }
        block.Hold();
        _blocks.Add((block, files.Add(block.Input)));
    }

    /// <summary>Skims the messages. This needs no state, so any number of batches may be at it at once.</summary>
    public void Digest(LinkKeys keys)
    {
        foreach (ref Entry entry in _entries.AsSpan(0, _count))
        {
            if (entry.Kind != Kind.Sip)
                continue;
            ReadOnlySpan<byte> message = BytesOf(entry);
            entry.Range = entry.Block == NoBlock ? default : RangeOf(entry, message);
            entry.Error = entry.Digest.Read(entry.Envelope, message, keys);
        }
    }

    /// <summary>Hands everything to the tracker in order, and leaves the batch empty.</summary>
    public void Drain(Tracker tracker)
    {
        const int Step = CallStore.PrefetchStep;
        Span<Entry> entries = _entries.AsSpan(0, _count);
        for (int i = 0; i < entries.Length; i++)
        {
            if (i + 4 * Step < entries.Length)
            {
                MemoryHints.Prefetch(ref entries[i + 4 * Step], 3 * MemoryHints.CacheLine);
                tracker.Store.Prefetch(
                    entries[i + Step].Digest.Call, entries[i + 2 * Step].Digest.Call, entries[i + 3 * Step].Digest.Call);
            }
            ref Entry entry = ref entries[i];
            if (entry.Kind == Kind.Sip)
                tracker.OnSip(entry.Envelope, BytesOf(entry), entry.Error, entry.Digest, entry.Packets, entry.Range);
            else if (entry.Kind == Kind.Dss1)
                tracker.OnDss1(entry.Envelope, _channels.Dequeue(), BytesOf(entry), entry.Packets);
            else if (entry.Kind == Kind.Loss)
                tracker.OnLoss(_losses.Dequeue());
            else
                tracker.OnTime(entry.Envelope.Time);
            if (entry.Packets is not null)
                entry.Packets = null;
        }
        _blocks.ForEach(static held => held.Block.Release());
        _blocks.Clear();
        (_latestBytes, _latestBlock, _count, _copied) = ([], NoBlock, 0, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<byte> BytesOf(in Entry entry) =>
        new(entry.Block == NoBlock ? _copies : _blocks[entry.Block].Block.Bytes, entry.Start, entry.Length);

    /// <summary>
    /// The position of a message in its file; or of its one packet, if packets are kept and the file has that around
    /// it.
    /// </summary>
    private FileRange RangeOf(in Entry entry, ReadOnlySpan<byte> bytes)
    {
        (FileBlock block, int file) = _blocks[entry.Block];
        int start = entry.Start;
        if (entry.Packets is [var packet] && packet.Frame == entry.Envelope.Frame)
        {
            ReadOnlySpan<byte> frame = packet.Data.Span;
            int before = frame.IndexOf(bytes);
            if (before >= 0 && before <= start && block.Memory.Span[(start - before)..].StartsWith(frame))
            {
                start -= before;
                bytes = frame;
            }
        }
        return new(block.RunningIndex + start, file, bytes.Length, FileRange.ChecksumOf(bytes));
    }

    private void Add(Kind kind, in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        if (_count == _entries.Length)
            Array.Resize(ref _entries, _count * 2);
        ref Entry entry = ref _entries[_count++];
        entry.Kind = kind;
        envelope.CopyTo(ref entry.Envelope);
        entry.Length = message.Length;
        (entry.Block, entry.Start) = _latestBytes.AsSpan().Overlaps(message, out int start)
            ? (_latestBlock, start)
            : (NoBlock, Copy(message));
        if (packets is not null)
            entry.Packets = packets;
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
        public int Block, Start, Length;
        public Kind Kind;
        public SipError Error;
        public FileRange Range;
        public Envelope Envelope;
        public MessageDigest Digest;
    }
}
