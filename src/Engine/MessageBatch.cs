using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Engine;

/// <summary>What the decoder gave for one block of input, held so that it can be parsed while the next block is read.</summary>
internal sealed class MessageBatch : IPayloadSink
{
    private readonly List<Loss> _losses = [];
    private Entry[] _entries = new Entry[64];
    private byte[] _bytes = [];
    private int _count, _length;

    private enum Kind : byte { Sip, Dss1, Loss, Time }

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets) => Add(Kind.Sip, envelope, message, packets);

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets) =>
        Add(Kind.Dss1, envelope, message, packets).Channel = channel;

    public void OnLoss(in Loss loss)
    {
        Add(Kind.Loss, default, default, null).Start = _losses.Count;
        _losses.Add(loss);
    }

    public void OnTime(long time) => Add(Kind.Time, new Envelope { Time = time }, default, null);

    /// <summary>Parses the messages. This needs no state, so any number of batches may be at it at once.</summary>
    public void Digest(LinkKeys keys)
    {
        foreach (ref Entry entry in _entries.AsSpan(0, _count))
        {
            if (entry.Kind == Kind.Sip)
                entry.Error = entry.Digest.Read(_bytes.AsSpan(entry.Start, entry.Length), keys);
        }
    }

    /// <summary>Hands everything to the tracker in order, and leaves the batch empty.</summary>
    public void Drain(Tracker tracker)
    {
        Span<Entry> entries = _entries.AsSpan(0, _count);
        Prefetch(tracker.Store, entries);
        foreach (ref Entry entry in entries)
        {
            if (entry.Kind == Kind.Sip)
                tracker.OnSip(entry.Envelope, _bytes.AsSpan(entry.Start, entry.Length), entry.Error, entry.Digest, entry.Packets);
            else if (entry.Kind == Kind.Dss1)
                tracker.OnDss1(entry.Envelope, entry.Channel, _bytes.AsSpan(entry.Start, entry.Length), entry.Packets);
            else if (entry.Kind == Kind.Loss)
                tracker.OnLoss(_losses[entry.Start]);
            else
                tracker.OnTime(entry.Envelope.Time);
            entry.Packets = null;
        }
        _count = _length = 0;
        _losses.Clear();
    }

    /// <summary>An entry that is no SIP message has an old digest, which only makes for a useless prefetch.</summary>
    private static void Prefetch(CallStore store, Span<Entry> entries)
    {
        foreach (ref Entry entry in entries)
            store.PrefetchTables(entry.Digest);
        foreach (ref Entry entry in entries)
            entry.Slot = store.PrefetchCall(entry.Digest);
        foreach (ref Entry entry in entries)
            store.PrefetchKeys(entry.Slot, entry.Digest);
    }

    private ref Entry Add(Kind kind, in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
        if (_count == _entries.Length)
            Array.Resize(ref _entries, _count * 2);
        if (message.Length > _bytes.Length - _length)
            Array.Resize(ref _bytes, Math.Max(_length + message.Length, _bytes.Length * 2));
        message.CopyTo(_bytes.AsSpan(_length));

        ref Entry entry = ref _entries[_count++];
        entry.Kind = kind;
        entry.Envelope = envelope;
        entry.Start = _length;
        entry.Length = message.Length;
        if (packets is not null)
            entry.Packets = packets;
        _length += message.Length;
        return ref entry;
    }

    private struct Entry
    {
        public RawFrame[]? Packets;
        public int Start, Length, Slot;
        public Kind Kind;
        public SipError Error;
        public DChannel Channel;
        public Envelope Envelope;
        public MessageDigest Digest;
    }
}
