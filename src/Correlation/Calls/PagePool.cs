namespace EctTrace.Correlation.Calls;

/// <summary>Bytes on a chain of pages. Page 0 stands for none.</summary>
internal struct PageChain
{
    public int First, Last, Length;
}

/// <summary>
/// Memory for dormant calls, in equal pages, so that it never fragments. The links lie apart from the pages, so that a whole
/// chain is freed in one step without touching them.
/// </summary>
internal sealed class PagePool
{
    public const int PageSize = 1024;

    private const int PagesPerChunk = 256;
    private const int SlabSize = 32 << 20;

    /// <summary>So many free pages are being fetched into the cache, in the order in which they will be used.</summary>
    private const int PagesAhead = 8;

    private readonly int[] _ahead = new int[PagesAhead];
    private ArraySegment<byte>[] _chunks = [];
    private ArraySegment<byte> _slab;
    private int[] _next = [];
    private int _used = 1, _free, _taken;

    public long BytesInUse { get; private set; }

    public void Append(ref PageChain chain, ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            int offset = chain.Length & (PageSize - 1);
            if (offset == 0)
                Extend(ref chain);
            int count = Math.Min(bytes.Length, PageSize - offset);
            bytes[..count].CopyTo(Page(chain.Last)[offset..]);
            chain.Length += count;
            bytes = bytes[count..];
        }
    }

    /// <summary>Starts to fetch the part of the chain's last page that so many more bytes would fill.</summary>
    public void PrefetchEnd(in PageChain chain, int bytes)
    {
        int offset = chain.Length & (PageSize - 1), line = offset & -MemoryHints.CacheLine;
        if (offset != 0)
            MemoryHints.Prefetch(ref Page(chain.Last)[line], Math.Min(offset + bytes, PageSize) - line);
    }

    /// <summary>Reads on from a position, which starts as the chain's first page and offset 0.</summary>
    public void Read(ref (int Page, int Offset) position, Span<byte> into)
    {
        while (!into.IsEmpty)
        {
            if (position.Offset == PageSize)
                position = (_next[position.Page], 0);
            int count = Math.Min(into.Length, PageSize - position.Offset);
            Page(position.Page).Slice(position.Offset, count).CopyTo(into);
            position.Offset += count;
            into = into[count..];
        }
    }

    public void Free(ref PageChain chain)
    {
        if (chain.First == 0)
            return;
        _next[chain.Last] = _free;
        _free = chain.First;
        BytesInUse -= (chain.Length + PageSize - 1) & -PageSize;
        chain = default;
    }

    private Span<byte> Page(int page) => _chunks[(uint)page / PagesPerChunk].AsSpan((int)((uint)page % PagesPerChunk) * PageSize, PageSize);

    private void Extend(ref PageChain chain)
    {
        ref int ready = ref _ahead[_taken++ & (PagesAhead - 1)];
        int page = ready != 0 ? ready : TakeFree();
        ready = TakeFree();
        MemoryHints.Prefetch(ref Page(ready)[0], PageSize);

        (chain.First == 0 ? ref chain.First : ref _next[chain.Last]) = page;
        chain.Last = page;
        BytesInUse += PageSize;
    }

    private int TakeFree()
    {
        int page = _free;
        if (page == 0)
            return NewPage();
        _free = _next[page];
        MemoryHints.Prefetch(ref _next[_free]);
        return page;
    }

    private int NewPage()
    {
        if (_used >= _next.Length)
        {
            Array.Resize(ref _next, Math.Max(PagesPerChunk, _next.Length * 2));
            Array.Resize(ref _chunks, _next.Length / PagesPerChunk);
        }
        ref ArraySegment<byte> chunk = ref _chunks[_used / PagesPerChunk];
        if (chunk.Count == 0)
        {
            // A small capture needs only the first chunk. Memory of a slab counts only once it is written.
            const int ChunkSize = PagesPerChunk * PageSize;
            if (_slab.Count == 0)
                _slab = MemoryHints.Allocate(_used < PagesPerChunk ? ChunkSize : SlabSize);
            (chunk, _slab) = (_slab[..ChunkSize], _slab[ChunkSize..]);
        }
        return _used++;
    }
}
