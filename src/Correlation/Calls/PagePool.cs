using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace EctTrace.Correlation.Calls;

/// <summary>Bytes on a chain of pages, which is linked from its last page back.</summary>
internal struct PageChain
{
    /// <summary>The mark that its pages bear, or 0 while it has none.</summary>
    public int Mark;
    public int Last, Pages, Length;
}

/// <summary>
/// Memory for dormant calls, in equal pages, so that it never fragments. Writing to scattered addresses would cost more than
/// parsing does, so pages are handed out in address order, by a hand that sweeps round the pool. Freeing a chain only withdraws its
/// mark; the hand finds the pages when it next comes by.
/// </summary>
internal sealed unsafe class PagePool
{
    private const int PageSize = 256;
    private const int ChunkSize = MemoryHints.HugePage;
    private const int PagesPerChunk = ChunkSize / PageSize;
    private const int ChunksPerSlab = 16;

    /// <summary>The first pages of each chunk hold the links of all its pages.</summary>
    private const int LinkPages = 384;
    private const int SweepStep = 128;

    /// <summary>A mark is an index into the table of marks, below a count of how often that index was used before.</summary>
    private const int IndexMask = (1 << 24) - 1;

    // Pinned, and kept here for as long as the chunks point into them.
    private readonly List<byte[]> _slabs = [];
    private readonly List<nint> _chunks = [];
    private readonly Stack<int> _unusedMarks = new();
    private readonly int[] _swept = new int[SweepStep];
    private int[] _marks = [-1];
    private int _markCount = 1, _hand, _sweptCount, _taken, _takenThisTurn;
    private long _pagesInUse;

    public long BytesInUse => _pagesInUse * PageSize;

    /// <summary>Appends two runs of bytes, starting on a new page. The first must be a multiple of 16 bytes long, and at most a page.</summary>
    public void Append(ref PageChain chain, ReadOnlySpan<byte> head, ReadOnlySpan<byte> bytes)
    {
        if (chain.Mark == 0)
            chain.Mark = NewMark();
        chain.Length += head.Length + bytes.Length;
        do
        {
            int count = Math.Min(bytes.Length, PageSize - head.Length);
            byte* page = Extend(ref chain, head.Length + count);
            WritePastCache(head, page);
            WritePastCache(bytes[..count], page + head.Length);
            bytes = bytes[count..];
            head = default;
        }
        while (!bytes.IsEmpty);
    }

    public void Append(ref PageChain chain, ReadOnlySpan<byte> bytes) => Append(ref chain, default, bytes);

    /// <summary>Copies the whole chain.</summary>
    public void Read(in PageChain chain, Span<byte> into)
    {
        for (int page = chain.Last, end = chain.Length; page != 0; page = LinkOf(page).Previous)
        {
            int length = LinkOf(page).Length;
            new ReadOnlySpan<byte>(AddressOf(page), length).CopyTo(into[(end -= length)..]);
        }
    }

    public void Free(ref PageChain chain)
    {
        if (chain.Mark == 0)
            return;
        int next = chain.Mark + IndexMask + 1;
        _marks[chain.Mark & IndexMask] = 0;
        _unusedMarks.Push(next);
        _pagesInUse -= chain.Pages;
        chain = default;
    }

    /// <summary>Few of these bytes are ever read again, so they must not push the tables out of the cache. It may fill up the last 16 bytes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WritePastCache(ReadOnlySpan<byte> bytes, byte* to)
    {
        ref byte from = ref MemoryMarshal.GetReference(bytes);
        nuint at = 0, length = (nuint)bytes.Length;
        for (; at + 64 <= length; at += 64)
        {
            Vector128.LoadUnsafe(ref from, at).StoreAlignedNonTemporal(to + at);
            Vector128.LoadUnsafe(ref from, at + 16).StoreAlignedNonTemporal(to + at + 16);
            Vector128.LoadUnsafe(ref from, at + 32).StoreAlignedNonTemporal(to + at + 32);
            Vector128.LoadUnsafe(ref from, at + 48).StoreAlignedNonTemporal(to + at + 48);
        }
        for (; at + 16 <= length; at += 16)
            Vector128.LoadUnsafe(ref from, at).StoreAlignedNonTemporal(to + at);
        if (at < length)
            WriteEnd(bytes, to + at);
    }

    /// <summary>Writes the bytes after the last multiple of 16, and fills the cache line, because memory must first read one that is written in part.</summary>
    private static void WriteEnd(ReadOnlySpan<byte> bytes, byte* to)
    {
        Vector128<byte> end = default;
        int count = bytes.Length & 15;
        if (bytes.Length >= 16)
            end = Vector128.ShuffleNative(Vector128.Create(bytes[^16..]), Vector128<byte>.Indices + Vector128.Create((byte)(16 - count)));
        else
            bytes.CopyTo(MemoryMarshal.AsBytes(new Span<Vector128<byte>>(ref end)));
        do
            end.StoreAlignedNonTemporal(to);
        while ((nuint)(to += 16) % MemoryHints.CacheLine != 0);
    }

    private byte* AddressOf(int page) => (byte*)_chunks[(int)((uint)page / PagesPerChunk)] + (uint)page % PagesPerChunk * PageSize;

    private ref Link LinkOf(int page) => ref ((Link*)_chunks[(int)((uint)page / PagesPerChunk)])[(uint)page % PagesPerChunk];

    private int NewMark()
    {
        if (!_unusedMarks.TryPop(out int mark) && (mark = _markCount++) == _marks.Length)
            Array.Resize(ref _marks, _marks.Length * 2);
        return _marks[mark & IndexMask] = mark;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte* Extend(ref PageChain chain, int length)
    {
        while (_taken == _sweptCount)
            Sweep();
        int page = _swept[_taken++];
        LinkOf(page) = new Link(chain.Mark, chain.Last, length);
        chain.Last = page;
        chain.Pages++;
        _pagesInUse++;
        return AddressOf(page);
    }

    /// <summary>Lists the free pages among the next few. Should an old mark have come round again, its pages wait for a later turn.</summary>
    private void Sweep()
    {
        if (_hand == _chunks.Count * PagesPerChunk)
            EndTurn();
        if (_hand % PagesPerChunk == 0)
            _hand += LinkPages;

        (int[] marks, int[] swept, int first, int count) = (_marks, _swept, _hand, 0);
        var links = (Link*)Unsafe.AsPointer(ref LinkOf(first));
        for (int i = 0; i < SweepStep; i++)
        {
            swept[count] = first + i;
            count += marks[links[i].Mark & IndexMask] != links[i].Mark ? 1 : 0;
        }
        (_hand, _sweptCount, _taken) = (first + SweepStep, count, 0);
        _takenThisTurn += count;
    }

    /// <summary>Starts again from the first page if a good part of the pool is free, and otherwise grows it.</summary>
    private void EndTurn()
    {
        if (_pagesInUse < _hand * 0.8 && _takenThisTurn > _hand / 64)
        {
            _hand = _takenThisTurn = 0;
            return;
        }

        // A small capture uses a little of the first chunk, for which a huge page would be a waste.
        if (_chunks.Count == 0 || _chunks.Count % ChunksPerSlab == 1)
            _chunks.Add(MemoryHints.Allocate(_chunks.Count == 0 ? ChunkSize : ChunksPerSlab * ChunkSize, inHugePages: _chunks.Count > 0, _slabs));
        else
            _chunks.Add(_chunks[^1] + ChunkSize);
        new Span<Link>((void*)_chunks[^1], PagesPerChunk).Clear();
    }

    private readonly record struct Link(int Mark, int Previous, int Length);
}
