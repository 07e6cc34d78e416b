using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>A run of bytes in a <see cref="ChunkPool"/>. The default is empty.</summary>
internal struct ChunkChain
{
    public int First, Last, Length;
}

/// <summary>
/// Memory for runs of bytes that grow at their end and are freed whole. It lies outside the managed heap, where each slab would set
/// off a full collection. Chunk 0 stands for none.
/// </summary>
internal sealed unsafe class ChunkPool
{
    /// <summary>It holds eight positions of <see cref="CallHistories"/>, none of which so lies across two chunks.</summary>
    public const int ChunkBytes = 768;

    private const int SlabBytes = MemoryHints.HugePage, ChunksPerSlab = SlabBytes / ChunkBytes;

    private readonly List<nint> _slabs = [];

    // The chunk after each in its chain, or among the free ones.
    private int[] _next = [];
    private int _used = 1, _free;

    ~ChunkPool() => _slabs.ForEach(slab => NativeMemory.AlignedFree((void*)slab));

    public long BytesInUse { get; private set; }

    public void Append(ref ChunkChain chain, ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            int filled = FilledOf(chain), count = Math.Min(bytes.Length, ChunkBytes - filled);
            if (filled == 0)
                Extend(ref chain);
            bytes[..count].CopyTo(new Span<byte>(AddressOf(chain.Last) + filled, count));
            chain.Length += count;
            bytes = bytes[count..];
        }
        GC.KeepAlive(this);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AppendValue<T>(ref ChunkChain chain, in T value) where T : unmanaged
    {
        int filled = FilledOf(chain);
        if (filled + sizeof(T) > ChunkBytes)
        {
            Append(ref chain, MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value)));
            return;
        }
        if (filled == 0)
            Extend(ref chain);
        Unsafe.WriteUnaligned(AddressOf(chain.Last) + filled, value);
        chain.Length += sizeof(T);
        GC.KeepAlive(this);
    }

    /// <summary>Starts to fetch what the next <see cref="Append"/> or <see cref="Free"/> will write to.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PrefetchEnd(in ChunkChain chain)
    {
        if (chain.Length == 0)
            return;
        MemoryHints.Prefetch(AddressOf(chain.Last) + FilledOf(chain), 3 * MemoryHints.CacheLine);
    }

    /// <param name="into">Has the chain's length.</param>
    public void CopyTo(in ChunkChain chain, Span<byte> into)
    {
        for (int chunk = chain.First, at = 0; at < into.Length; chunk = _next[chunk], at += ChunkBytes)
            new ReadOnlySpan<byte>(AddressOf(chunk), Math.Min(ChunkBytes, into.Length - at)).CopyTo(into[at..]);
        GC.KeepAlive(this);
    }

    public byte[] ToArray(in ChunkChain chain)
    {
        byte[] all = GC.AllocateUninitializedArray<byte>(chain.Length);
        CopyTo(chain, all);
        return all;
    }

    public void Free(ref ChunkChain chain)
    {
        if (chain.Length == 0)
            return;
        BytesInUse -= (chain.Length + ChunkBytes - 1) / ChunkBytes * ChunkBytes;
        (_next[chain.Last], _free, chain) = (_free, chain.First, default);
    }

    private static int FilledOf(in ChunkChain chain) => (int)((uint)chain.Length % ChunkBytes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte* AddressOf(int chunk) => (byte*)_slabs[(int)((uint)chunk / ChunksPerSlab)] + (uint)chunk % ChunksPerSlab * ChunkBytes;

    private void Extend(ref ChunkChain chain)
    {
        int chunk = _free;
        if (chunk != 0)
            _free = _next[chunk];
        else if ((chunk = _used++) >= _slabs.Count * ChunksPerSlab)
            AddSlab();
        (chain.Length == 0 ? ref chain.First : ref _next[chain.Last]) = chunk;
        chain.Last = chunk;
        BytesInUse += ChunkBytes;
        MemoryHints.Prefetch(ref _next[_free]);
    }

    private void AddSlab()
    {
        // A small capture uses a little of the first slab, for which a huge page would be a waste.
        _slabs.Add((nint)NativeMemory.AlignedAlloc(SlabBytes, (nuint)(_slabs.Count == 0 ? MemoryHints.CacheLine : SlabBytes)));
        if (_slabs.Count > 1)
            MemoryHints.UseHugePages(_slabs[^1], SlabBytes);
        if (_next.Length < _slabs.Count * ChunksPerSlab)
            Array.Resize(ref _next, Math.Max(ChunksPerSlab, 4 * _next.Length));
    }
}
