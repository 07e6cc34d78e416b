using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;
using EctTrace.Capture.Files;

namespace EctTrace.Correlation.Calls;

/// <summary>The messages of one call, as <see cref="CallHistories"/> holds them.</summary>
internal struct CallHistory
{
    public ChunkChain Entries;
    public int Count, MessageBytes;

    /// <summary>The copied frames of each message, up to the last that has any.</summary>
    public List<RawFrame[]?>? Packets;
}

/// <summary>
/// Keeps messages, and gives them back as sightings. Of a message that lies in a file it keeps only the position; any other it copies.
/// Each entry is a <see cref="Header"/>, followed by the copy, by a <see cref="FrameHeader"/> or by nothing.
/// </summary>
internal sealed class CallHistories
{
    private const int FrameOverhead = 96;

    private readonly ChunkPool _pool = new();
    private long _packetBytes;

    /// <summary>The files in which messages have their positions. Whoever adds files disposes of it.</summary>
    public FileRereader Files { get; } = new();

    public long BytesInUse => _pool.BytesInUse + _packetBytes;

    /// <param name="range">That of the message, or of its one packet, or nowhere.</param>
    public void Append(
        ref CallHistory history, in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets,
        in FileRange range, long sequence)
    {
        var header = new Header(envelope, sequence, range, message.Length);
        _pool.AppendValue(ref history.Entries, header);
        history.Count++;
        history.MessageBytes += message.Length;
        if (!range.Exists)
            _pool.Append(ref history.Entries, message);
        if (packets is null)
            return;
        if (header.HasFrame && packets is [var frame])
        {
            int start = frame.Data.Span.IndexOf(message);
            _pool.AppendValue(
                ref history.Entries, new FrameHeader(frame.Time, frame.LinkType, frame.OriginalLength, frame.Interface, start));
        }
        else
        {
            Keep(ref history, packets);
        }
    }

    public void PrefetchEnd(in CallHistory history) => _pool.PrefetchEnd(history.Entries);

    /// <param name="lostSince">
    /// The time of the first message that its file no longer holds, if there is one. Such are left out.
    /// </param>
    public List<Sighting> Read(in CallHistory history, out long? lostSince)
    {
        lostSince = null;
        var sightings = new List<Sighting>(history.Count + 16);
        byte[] buffer = ArrayPool<byte>.Shared.Rent(history.Entries.Length);
        Span<byte> entries = buffer.AsSpan(0, history.Entries.Length);
        _pool.CopyTo(history.Entries, entries);
        for (int index = 0; index < history.Count; index++)
        {
            Header header = MemoryMarshal.Read<Header>(entries);
            if (Sight(header, entries[Header.Size..header.EntrySize], PacketsOf(history, index)) is { } sighting)
                sightings.Add(sighting);
            else
                lostSince ??= header.Envelope.Time;
            entries = entries[header.EntrySize..];
        }
        ArrayPool<byte>.Shared.Return(buffer);
        return sightings;
    }

    public void Free(ref CallHistory history)
    {
        _pool.Free(ref history.Entries);
        foreach (RawFrame[]? packets in CollectionsMarshal.AsSpan(history.Packets))
            _packetBytes -= SizeOf(packets);
        history = default;
    }

    /// <summary>Keeps the first messages and the latest, each up to so many and so many bytes. Gives how many it dropped.</summary>
    public int Trim(ref CallHistory history, int mostMessages, int mostBytes)
    {
        byte[] entries = _pool.ToArray(history.Entries);
        var all = new (int Start, int Size, int Length, RawFrame[]? Packets)[history.Count];
        for (int index = 0, at = 0; index < all.Length; at += all[index++].Size)
        {
            Header header = MemoryMarshal.Read<Header>(entries.AsSpan(at));
            all[index] = (at, header.EntrySize, header.Length, PacketsOf(history, index));
        }

        int first = 1, latest = 1;
        for (int bytes = 0; first < Math.Min(mostMessages, all.Length - 1) && (bytes += all[first].Length) < mostBytes;)
            first++;
        for (int bytes = 0; latest < Math.Min(mostMessages, all.Length - first) && (bytes += all[^(latest + 1)].Length) < mostBytes;)
            latest++;

        Free(ref history);
        foreach (var entry in all[..first].Concat(all[^latest..]))
        {
            _pool.Append(ref history.Entries, entries.AsSpan(entry.Start, entry.Size));
            history.Count++;
            history.MessageBytes += entry.Length;
            if (entry.Packets is not null)
                Keep(ref history, entry.Packets);
        }
        return all.Length - history.Count;
    }

    private static RawFrame[]? PacketsOf(in CallHistory history, int index) =>
        index < history.Packets?.Count ? history.Packets[index] : null;

    private static long SizeOf(RawFrame[]? packets)
    {
        long size = 0;
        foreach (RawFrame frame in packets.AsSpan())
            size += frame.Data.Length + FrameOverhead;
        return size;
    }

    /// <param name="rest">What follows the header in its entry.</param>
    private Sighting? Sight(in Header header, ReadOnlySpan<byte> rest, RawFrame[]? packets)
    {
        if ((header.Range.Exists ? Files.Read(header.Range) : rest.ToArray()) is not { } bytes)
            return null;
        if (header.HasFrame)
        {
            FrameHeader frame = MemoryMarshal.Read<FrameHeader>(rest);
            packets =
                [new(header.Envelope.Frame, frame.Time, frame.LinkType, frame.OriginalLength, bytes) { Interface = frame.Interface }];
            bytes = bytes[frame.MessageStart..(frame.MessageStart + header.Length)];
        }
        return Sighting.Of(bytes, header.Envelope, packets, header.Sequence);
    }

    private void Keep(ref CallHistory history, RawFrame[] packets)
    {
        CollectionsMarshal.SetCount(history.Packets ??= [], history.Count);
        history.Packets[^1] = packets;
        _packetBytes += SizeOf(packets);
    }

    /// <param name="Length">That of the message.</param>
    private readonly record struct Header(Envelope Envelope, long Sequence, FileRange Range, int Length)
    {
        public static int Size => Unsafe.SizeOf<Header>();

        /// <summary>The range is that of the frame around the message.</summary>
        public bool HasFrame => Range.Length > Length;

        public int EntrySize => Size + (!Range.Exists ? Length : HasFrame ? Unsafe.SizeOf<FrameHeader>() : 0);
    }

    private readonly record struct FrameHeader(long Time, int LinkType, int OriginalLength, int Interface, int MessageStart);
}
