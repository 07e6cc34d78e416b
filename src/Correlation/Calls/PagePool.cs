using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// Bytes on a chain of pages, which is linked from its end back. Each link costs a wait for memory, so the chain has several
/// strands, which take its pages in turn and can be followed side by side.
/// </summary>
internal struct PageChain
{
    public const int Strands = 8;

    /// <summary>The mark that its pages bear, or 0 while it has none.</summary>
    public int Mark;
    public int Pages, Length;
    public Ends Last;

    [InlineArray(Strands)]
    public struct Ends
    {
        private int _first;
    }
}

/// <summary>
/// Memory for dormant calls, in equal pages, so that it never fragments. Writing to scattered addresses would cost more than
/// parsing does, so pages are handed out in address order, by a hand that sweeps round the pool. Freeing a chain only withdraws its
/// mark; the hand finds the pages when it next comes by.
/// </summary>
internal sealed unsafe class PagePool
{
    public const int PageSize = 256;

    private const int ChunkSize = MemoryHints.HugePage;
    private const int PagesPerChunk = ChunkSize / PageSize;
    private const int ChunksPerSlab = 16;
    private const int ChunksAhead = 3;
    private const int MostPages = 1 << 28;
    private const int PagesFetchedAhead = 128;

    /// <summary>The first pages of each chunk hold the links of all its pages.</summary>
    private const int LinkPages = 256;
    private const int SweepStep = 64;
    private const int PrefetchStep = 4 * SweepStep;

    // Kept here for as long as the chunks point into them.
    private readonly List<Slab> _slabs = [];
    private readonly List<nint> _chunks = [];
    private readonly Queue<nint> _spare = new();
    private readonly ConcurrentQueue<nint> _unbacked = new();
    private readonly PageMarks _marks = new();
    private nint[] _addresses = new nint[16];
    private int _hand, _takenThisTurn, _slabLeft;

    // The first page of the latest sweep, and a bit for each of its pages that is still free.
    private int _swept;
    private Link* _sweptLinks;
    private byte* _sweptPages;
    private ulong _free;
    private nint _slabNext;
    private long _pagesInUse;

    public long BytesInUse => _pagesInUse * PageSize;

    /// <summary>Appends bytes and then the start of a trailer, beginning on a new page.</summary>
    public void Append(ref PageChain chain, ReadOnlySpan<byte> bytes, in PageTrailer trailer = default, int trailerLength = 0)
    {
        if (chain.Mark == 0)
            chain.Mark = _marks.Take();
        int total = bytes.Length + trailerLength, count = (int)(((uint)total + PageSize - 1) / PageSize);
        (int mark, int place) = (chain.Mark, chain.Pages);
        (chain.Length, chain.Pages, _pagesInUse) = (chain.Length + total, chain.Pages + count, _pagesInUse + count);
        if (_addresses.Length < count)
            _addresses = new nint[count];
        Span<nint> pages = _addresses.AsSpan(0, count);
        foreach (ref nint address in pages)
        {
            while (_free == 0)
                Sweep();
            nuint page = (nuint)ulong.TrailingZeroCount(_free);
            _free &= _free - 1;
            ref int last = ref chain.Last[place++ & (PageChain.Strands - 1)];
            _sweptLinks[page] = new Link(mark, last, Math.Min(total, PageSize));
            (address, last, total) = ((nint)(_sweptPages + page * PageSize), _swept + (int)page, total - PageSize);
        }
        PageWriter.Write(bytes, trailer, trailerLength, pages);
        GC.KeepAlive(this);
    }

    /// <summary>
    /// Has the kernel supply a chunk that the pool will grow into, if at least so many wait for that, and says whether it did. That
    /// can take milliseconds. Any thread may call it at any time.
    /// </summary>
    public bool PrepareToGrow(int leastWaiting = 1)
    {
        if (_unbacked.Count < leastWaiting || !_unbacked.TryDequeue(out nint chunk))
            return false;
        MemoryHints.Populate(chunk, ChunkSize);
        return true;
    }

    /// <summary>Copies the whole chain.</summary>
    public void Read(in PageChain chain, Span<byte> into)
    {
        PageChain.Ends last = chain.Last;
        for (int place = chain.Pages - 1; place >= Math.Max(0, chain.Pages - PagesFetchedAhead); place--)
        {
            ref int page = ref last[place & (PageChain.Strands - 1)];
            MemoryHints.Prefetch(AddressOf(page), PageSize);
            page = LinkOf(page).Previous;
        }

        last = chain.Last;
        for (int place = chain.Pages - 1, end = chain.Length; place >= 0; place--)
        {
            ref int page = ref last[place & (PageChain.Strands - 1)];
            Link link = LinkOf(page);
            new ReadOnlySpan<byte>(AddressOf(page), link.Length).CopyTo(into[(end -= link.Length)..]);
            page = link.Previous;
        }
    }

    public void Free(ref PageChain chain)
    {
        if (chain.Mark == 0)
            return;
        _marks.Withdraw(chain.Mark);
        _pagesInUse -= chain.Pages;
        chain = default;
    }

    private byte* AddressOf(int page) => (byte*)_chunks[(int)((uint)page / PagesPerChunk)] + (uint)page % PagesPerChunk * PageSize;

    private ref Link LinkOf(int page) => ref ((Link*)_chunks[(int)((uint)page / PagesPerChunk)])[(uint)page % PagesPerChunk];

    /// <summary>Finds the free pages among the next few.</summary>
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
                MemoryHints.Prefetch(AddressOf(_hand) + page * PageSize);
        }

        ReadOnlySpan<ulong> withdrawn = _marks.Withdrawn;
        var links = (Link*)Unsafe.AsPointer(ref LinkOf(_hand));
        MemoryHints.Prefetch((byte*)(links + 4 * SweepStep), SweepStep * sizeof(Link));
        ulong free = 0;
        for (Link* link = links + SweepStep - 1; link >= links; link--)
        {
            int mark = link->Mark;
            free = 2 * free + (withdrawn[mark >> 6] >> mark & 1);
        }
        (_swept, _free) = (_hand, free);
        _sweptLinks = links;
        _sweptPages = AddressOf(_hand);
        _hand += SweepStep;
        _takenThisTurn += BitOperations.PopCount(free);
    }

    /// <summary>Starts again from the first page if a good part of the pool is free, and otherwise grows it.</summary>
    private void EndTurn()
    {
        if (_pagesInUse < _hand * 0.83 && _takenThisTurn > _hand / 64)
        {
            _marks.EndTurn();
            _hand = _takenThisTurn = 0;
            return;
        }

        if (_hand >= MostPages / 2)
            throw new InsufficientMemoryException("The calls in progress need more than 32 GB.");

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
            _unbacked.Enqueue(_slabNext);
            (_slabNext, _slabLeft) = (_slabNext + ChunkSize, _slabLeft - 1);
        }

        // One that is taken into use is backed as it is written to.
        while (_unbacked.Count >= _spare.Count && _unbacked.TryDequeue(out _))
            continue;
    }

    private nint Allocate(int bytes, bool inHugePages)
    {
        _slabs.Add(new Slab(bytes, inHugePages));
        return _slabs[^1].Address;
    }

    /// <summary>A page's mark, the page before it on its strand, and how many of its bytes are used. Marks and pages both stay below 2^28.</summary>
    private readonly struct Link(int mark, int previous, int length)
    {
        private readonly ulong _bits = (ulong)(uint)mark << 36 | (ulong)(uint)previous << 8 | (byte)(length - 1);

        public int Mark => (int)(_bits >> 36);

        public int Previous => (int)(_bits >> 8) & (MostPages - 1);

        public int Length => (byte)_bits + 1;
    }
}
