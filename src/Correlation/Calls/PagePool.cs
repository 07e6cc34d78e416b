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

    private const int PagesPerSlab = 2048;

    private readonly List<byte[]> _slabs = [];
    private int[] _next = [];
    private int _used = 1, _free;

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

    private Span<byte> Page(int page) => _slabs[page / PagesPerSlab].AsSpan(page % PagesPerSlab * PageSize, PageSize);

    private void Extend(ref PageChain chain)
    {
        int page = _free;
        if (page == 0)
            page = NewPage();
        else
            _free = _next[page];
        (chain.First == 0 ? ref chain.First : ref _next[chain.Last]) = page;
        chain.Last = page;
        BytesInUse += PageSize;
    }

    private int NewPage()
    {
        if (_used >= _slabs.Count * PagesPerSlab)
            _slabs.Add(GC.AllocateUninitializedArray<byte>(PagesPerSlab * PageSize, pinned: true));
        if (_used >= _next.Length)
            Array.Resize(ref _next, Math.Max(PagesPerSlab, _next.Length * 2));
        return _used++;
    }
}
