using System.Numerics;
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
    private const int Line = MemoryHints.CacheLine;
    private const int PageSize = 256;
    private const int ChunkSize = MemoryHints.HugePage;
    private const int PagesPerChunk = ChunkSize / PageSize;
    private const int ChunksPerSlab = 16;
    private const int ChunksAhead = 2;
    private const int PagesFetchedAhead = 128;

    /// <summary>The first pages of each chunk hold the links of all its pages.</summary>
    private const int LinkPages = 384;
    private const int SweepStep = 64;
    private const int PrefetchStep = 4 * SweepStep;

    /// <summary>A mark is an index into the table of marks, below a count of how often that index was used before.</summary>
    private const int IndexMask = (1 << 24) - 1;

    // Kept here for as long as the chunks point into them.
    private readonly List<Slab> _slabs = [];
    private readonly List<nint> _chunks = [];
    private readonly Queue<nint> _spare = new();
    private readonly Stack<int> _unusedMarks = new();
    private int[] _marks = [-1];
    private int _markCount = 1, _hand, _takenThisTurn, _slabLeft;

    // The first page of the latest sweep, and a bit for each of its pages that is still free.
    private int _swept;
    private Link* _sweptLinks;
    private byte* _sweptPages;
    private ulong _free;
    private nint _slabNext, _unbacked;
    private long _pagesInUse;

    public long BytesInUse => _pagesInUse * PageSize;

    /// <summary>Appends bytes, starting on a new page.</summary>
    public void Append(ref PageChain chain, ReadOnlySpan<byte> bytes) => Append(ref chain, bytes, (byte)0, trailerLength: 0);

    /// <summary>Appends bytes and then a value, starting on a new page.</summary>
    public void Append<T>(ref PageChain chain, ReadOnlySpan<byte> bytes, in T trailer) where T : unmanaged => Append(ref chain, bytes, trailer, sizeof(T));

    [SkipLocalsInit]
    private void Append<T>(ref PageChain chain, ReadOnlySpan<byte> bytes, in T trailer, int trailerLength) where T : unmanaged
    {
        if (chain.Mark == 0)
            chain.Mark = NewMark();
        int total = bytes.Length + trailerLength, whole = bytes.Length & -Line;
        int pages = (int)(((uint)total + PageSize - 1) / PageSize);
        (chain.Length, chain.Pages, _pagesInUse) = (chain.Length + total, chain.Pages + pages, _pagesInUse + pages);

        // Memory takes a write at full speed only as a whole cache line, so the odd bytes are put together first. Copies of a fixed
        // size need no branches, so a whole line's worth is taken from the end.
        Span<byte> staged = stackalloc byte[2 * Line + sizeof(T)];
        if (bytes.Length >= Line)
            MemoryMarshal.Write(staged, MemoryMarshal.Read<Vector512<byte>>(bytes[^Line..]));
        else
            bytes.CopyTo(staged[(Line - bytes.Length)..]);
        MemoryMarshal.Write(staged[Line..], trailer);
        Span<byte> end = staged[(Line - (bytes.Length - whole))..];

        int at = 0;
        byte* page = null;
        for (; at + PageSize <= whole; at += PageSize)
        {
            ref readonly byte from = ref bytes[at];
            page = Extend(ref chain, PageSize);
            WritePastCache(in from, 0, page);
            WritePastCache(in from, Line, page);
            WritePastCache(in from, 2 * Line, page);
            WritePastCache(in from, 3 * Line, page);
        }
        for (; at < total; at += Line)
        {
            if ((at & (PageSize - 1)) == 0)
                page = Extend(ref chain, Math.Min(total - at, PageSize));
            WritePastCache(in at < whole ? ref bytes[at] : ref end[at - whole], 0, page + (at & (PageSize - 1)));
        }
        GC.KeepAlive(this);
    }

    /// <summary>Has the kernel supply the memory that the pool will grow into next. Any thread may call it at any time.</summary>
    public void PrepareToGrow()
    {
        if (Volatile.Read(ref _unbacked) != 0 && Interlocked.Exchange(ref _unbacked, 0) is not 0 and nint chunk)
            MemoryHints.Populate(chunk, ChunkSize);
    }

    /// <summary>Copies the whole chain.</summary>
    public void Read(in PageChain chain, Span<byte> into)
    {
        for (int page = chain.Last, left = PagesFetchedAhead; page != 0 && left > 0; page = LinkOf(page).Previous, left--)
            MemoryHints.Prefetch(ref *AddressOf(page), PageSize);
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

    /// <summary>Writes one cache line. Few are ever read again, so they must not push the tables out of the cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void WritePastCache(in byte from, nuint offset, byte* to)
    {
        Vector128.LoadUnsafe(in from, offset).StoreAlignedNonTemporal(to + offset);
        Vector128.LoadUnsafe(in from, offset + 16).StoreAlignedNonTemporal(to + offset + 16);
        Vector128.LoadUnsafe(in from, offset + 32).StoreAlignedNonTemporal(to + offset + 32);
        Vector128.LoadUnsafe(in from, offset + 48).StoreAlignedNonTemporal(to + offset + 48);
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
        while (_free == 0)
            Sweep();
        nuint page = (nuint)ulong.TrailingZeroCount(_free);
        _free &= _free - 1;
        _sweptLinks[page] = new Link(chain.Mark, chain.Last, length);
        chain.Last = _swept + (int)page;
        return _sweptPages + page * PageSize;
    }

    /// <summary>Finds the free pages among the next few. Should an old mark have come round again, its pages wait for a later turn.</summary>
    private void Sweep()
    {
        if (_hand == _chunks.Count * PagesPerChunk)
            EndTurn();
        if (_hand % PagesPerChunk == 0)
            _hand += LinkPages;

        // Translating an address takes as long as several messages. Asked for together, the translations overlap.
        if (_hand % PrefetchStep == 0)
        {
            for (int page = PrefetchStep; page < 2 * PrefetchStep; page += 4096 / PageSize)
                MemoryHints.Prefetch(ref AddressOf(_hand)[page * PageSize]);
        }

        int[] marks = _marks;
        var links = (Link*)Unsafe.AsPointer(ref LinkOf(_hand));
        MemoryHints.Prefetch(ref links[4 * SweepStep], SweepStep * sizeof(Link));
        ulong free = 0;
        for (int i = SweepStep - 1; i >= 0; i--)
            free = 2 * free + (marks[links[i].Mark & IndexMask] != links[i].Mark ? 1u : 0u);
        (_swept, _free) = (_hand, free);
        _sweptLinks = links;
        _sweptPages = AddressOf(_hand);
        _hand += SweepStep;
        _takenThisTurn += BitOperations.PopCount(free);
    }

    /// <summary>Starts again from the first page if a good part of the pool is free, and otherwise grows it.</summary>
    private void EndTurn()
    {
        if (_pagesInUse < _hand * 0.78 && _takenThisTurn > _hand / 64)
        {
            _hand = _takenThisTurn = 0;
            return;
        }

        // A small capture uses a little of the first chunk, for which a huge page would be a waste.
        if (_chunks.Count == 0)
            _spare.Enqueue(Allocate(ChunkSize, inHugePages: false));
        else
            SetChunksAside();
        _chunks.Add(_spare.Dequeue());
        new Span<Link>((void*)_chunks[^1], PagesPerChunk).Clear();
    }

    private void SetChunksAside()
    {
        while (_spare.Count <= Math.Min(_chunks.Count / 4, ChunksAhead))
        {
            if (_slabLeft == 0)
                (_slabNext, _slabLeft) = (Allocate(ChunksPerSlab * ChunkSize, inHugePages: true), ChunksPerSlab);
            _spare.Enqueue(_slabNext);
            Volatile.Write(ref _unbacked, _slabNext);
            (_slabNext, _slabLeft) = (_slabNext + ChunkSize, _slabLeft - 1);
        }
    }

    private nint Allocate(int bytes, bool inHugePages)
    {
        _slabs.Add(new Slab(bytes, inHugePages));
        return _slabs[^1].Address;
    }

    private readonly record struct Link(int Mark, int Previous, int Length);
}
