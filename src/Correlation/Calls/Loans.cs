using System.Runtime.InteropServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Calls;

/// <summary>
/// What the store has let go of, but a transfer that is not yet reported may still be reading: sightings, and the cells in which their
/// bytes lie. Once every transfer that had closed by then is reported, both serve again. Only the store's thread may use it.
/// </summary>
internal sealed class Loans(CellPool pool)
{
    private const int MostSpares = 16384;
    private const int Burst = 8;
    private const int MostLoans = 4096, MostBytes = 32 << 20;

    private readonly Queue<(List<Sighting>? Sightings, int Mark, int Bytes)> _loans = new();

    // For each run of loans, how many transfers must have been reported, and how many loans had been made by its end.
    private readonly Queue<(long Transfers, long Loans)> _terms = new();
    private readonly List<Sighting> _spares = [];
    private long _recovered, _underTerms, _bytes;

    /// <summary>So much is held back that the waiting transfers should be reported before more is stored.</summary>
    public bool AreOverdue => _loans.Count >= MostLoans || _bytes >= MostBytes;

    /// <summary>No open transfer may use them after the work in hand.</summary>
    public void Add(List<Sighting> sightings) => _loans.Enqueue((sightings, 0, 0));

    /// <inheritdoc cref="Add(List{Sighting})"/>
    public void Add(ref CellChain chain)
    {
        int bytes = chain.Room;
        _loans.Enqueue((null, pool.Forget(ref chain), bytes));
        _bytes += bytes;
    }

    /// <summary>To be called between messages, with the numbers of transfers so far. They are reported in the order of closing.</summary>
    public void Recover(long closed, long reported)
    {
        if (_recovered + _loans.Count > _underTerms)
            _terms.Enqueue((closed, _underTerms = _recovered + _loans.Count));
        for (; _terms.TryPeek(out var term) && term.Transfers <= reported; _terms.Dequeue())
        {
            for (; _recovered < term.Loans; _recovered++)
            {
                (List<Sighting>? sightings, int mark, int bytes) = _loans.Dequeue();
                _bytes -= bytes;
                pool.Withdraw(mark);
                if (_spares.Count < MostSpares)
                    _spares.AddRange(CollectionsMarshal.AsSpan(sightings));
            }
        }
    }

    public Sighting TakeSighting()
    {
        Span<Sighting> spares = CollectionsMarshal.AsSpan(_spares);
        if (spares is not [.., var last])
            return new();
        if (spares.Length % Burst == 0)
        {
            foreach (Sighting next in spares[Math.Max(0, spares.Length - 2 * Burst)..^Burst])
                MemoryHints.PrefetchObject(next, 4 * MemoryHints.CacheLine);
        }
        _spares.RemoveAt(spares.Length - 1);
        return last;
    }
}
