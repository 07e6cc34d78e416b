using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// Memory for the messages of calls. Each lies whole in a cell of about its size, and so can be read in place. Freeing a chain only
/// withdraws its mark; each <see cref="CellRing"/> finds the cells when its hand next comes by.
/// </summary>
internal sealed unsafe class CellPool
{
    private const int Line = MemoryHints.CacheLine;

    /// <summary>Sizes go up by one line to the first, then by eight to the second. A longer message lies on the heap.</summary>
    private const int FineLines = 32, MostLines = 128;

    /// <summary>
    /// A ring never shrinks, so traffic whose sizes keep changing could fill every ring in turn. Once the rings hold this much more than
    /// twice the most that was ever in use, further messages lie on the heap, and only the ring for their trailers grows.
    /// </summary>
    private const long Allowance = 16 << 20;

    private const int CellsFetchedAhead = 32;

    private readonly CellMarks _marks = new();
    private readonly CellRing?[] _rings = new CellRing?[MostLines + 1];
    private readonly Dictionary<int, List<byte[]>> _onHeap = [];
    private long _mostInUse;

    public Reserve Reserve { get; } = new();

    public long BytesInUse { get; private set; }

    /// <param name="message">Not empty.</param>
    /// <param name="isReadSoon">Whether it should stay in the cache.</param>
    public Cell Append(ref CellChain chain, ReadOnlySpan<byte> message, ref CellTrailer trailer, bool isReadSoon = false)
    {
        if (chain.Mark == 0)
            chain.Mark = _marks.Take();
        int room = CellWriter.RoomFor(message.Length);
        (chain.Length, chain.Room, BytesInUse) = (chain.Length + message.Length, chain.Room + room, BytesInUse + room);

        CellRing? ring = room <= MostLines * Line ? RingFor(room) : null;
        nint address = ring?.Take(chain.Mark) ?? 0;
        if (address == 0)
        {
            address = PutOnHeap(chain.Mark, message);
            message = default;
        }

        ref Cell last = ref chain.Last[chain.Count++ & (CellChain.Strands - 1)];
        (trailer.Previous, last) = (last, new(address, message.Length));
        if (isReadSoon)
        {
            CellWriter.Write(message, trailer, (byte*)address);
            ring?.PrefetchNext();
        }
        else
        {
            CellWriter.WritePastCache(message, trailer, (byte*)address);
        }
        GC.KeepAlive(this);
        return last;
    }

    /// <summary>Lists the chain's cells, oldest first, and starts to fetch the latest.</summary>
    /// <returns>In the same order, the messages of those that are empty.</returns>
    public ReadOnlySpan<byte[]> List(in CellChain chain, List<Cell> into)
    {
        CollectionsMarshal.SetCount(into, chain.Count);
        Span<Cell> cells = CollectionsMarshal.AsSpan(into);
        for (int place = cells.Length - 1; place >= 0; place--)
        {
            cells[place] = place + CellChain.Strands < cells.Length ? cells[place + CellChain.Strands].Trailer.Previous : chain.Last[place & (CellChain.Strands - 1)];
            if (cells.Length - place <= CellsFetchedAhead)
                cells[place].Prefetch();
        }
        GC.KeepAlive(this);
        return _onHeap.Count > 0 ? CollectionsMarshal.AsSpan(_onHeap.GetValueOrDefault(chain.Mark)) : default;
    }

    /// <summary>Copies the chain's messages, end to end.</summary>
    public byte[] Read(in CellChain chain)
    {
        List<Cell> cells = [];
        ReadOnlySpan<byte[]> onHeap = List(chain, cells);
        byte[] all = GC.AllocateUninitializedArray<byte>(chain.Length);
        (int at, int next) = (0, 0);
        foreach (Cell cell in cells)
        {
            ReadOnlySpan<byte> message = cell.Length > 0 ? cell.Bytes : onHeap[next++];
            message.CopyTo(all.AsSpan(at));
            at += message.Length;
        }
        GC.KeepAlive(this);
        return all;
    }

    public void Free(ref CellChain chain) => Withdraw(Forget(ref chain));

    /// <summary>Stops counting a chain, whose cells stay as they are until the mark that it gives is withdrawn.</summary>
    public int Forget(ref CellChain chain)
    {
        int mark = chain.Mark;
        if (_onHeap.Count > 0)
            _onHeap.Remove(mark);
        (_mostInUse, BytesInUse, chain) = (Math.Max(_mostInUse, BytesInUse), BytesInUse - chain.Room, default);
        return mark;
    }

    public void Withdraw(int mark)
    {
        if (mark != 0)
            _marks.Withdraw(mark);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private CellRing RingFor(int room) => _rings[(uint)room / Line] ?? AddRing(room / Line);

    private CellRing AddRing(int lines)
    {
        int rounded = lines <= FineLines ? lines : (lines + 7) & -8;
        bool takesTrailers = lines * Line == CellWriter.RoomFor(0);
        return _rings[lines] = _rings[rounded] ??= new(
            rounded * Line, _marks, Reserve, () => takesTrailers || Reserve.BytesTaken < 2 * Math.Max(_mostInUse, BytesInUse) + Allowance);
    }

    /// <summary>Gives a cell for the trailer alone.</summary>
    private nint PutOnHeap(int mark, ReadOnlySpan<byte> message)
    {
        (CollectionsMarshal.GetValueRefOrAddDefault(_onHeap, mark, out _) ??= []).Add(message.ToArray());
        return RingFor(CellWriter.RoomFor(0)).Take(mark);
    }
}
