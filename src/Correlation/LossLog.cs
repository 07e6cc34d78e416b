using EctTrace.Capture;

namespace EctTrace.Correlation;

/// <summary>The latest loss of each kind on each path, which is all that the absence rule asks about.</summary>
internal sealed class LossLog
{
    /// <summary>Past this many paths the older half is folded into a loss on every path, so nothing is forgotten.</summary>
    public const int MostPaths = 100_000;

    private readonly Dictionary<(Address, Address), List<Loss>> _byPath = [];
    private readonly List<Loss> _everywhere = [];

    public bool IsEmpty => _byPath.Count == 0 && _everywhere.Count == 0;

    public void Add(in Loss loss)
    {
        if (loss.Path is not var (a, b))
        {
            Merge(_everywhere, loss);
            return;
        }

        if (loss.Kind != LossKind.MissedCall)
        {
            Merge(On(a, b), loss);
            return;
        }

        Merge(On(a, b), loss with { Kind = LossKind.Missed });
        Merge(On(a, a), loss);
        Merge(On(b, b), loss);
    }

    /// <summary>Adds to <paramref name="into"/> the latest call of a host whose INVITE was missed, if that was since a time.</summary>
    public void MissedCallOf(Address host, long since, List<Loss> into)
    {
        foreach (Loss loss in _byPath.GetValueOrDefault((host, host)) ?? [])
        {
            if (loss.Kind == LossKind.MissedCall && loss.Until >= since && !into.Contains(loss))
                into.Add(loss);
        }
    }

    /// <summary>Adds to <paramref name="into"/> the losses that may have hit traffic between two hosts since a time.</summary>
    public void Between(Address a, Address b, long since, List<Loss> into)
    {
        Collect(_everywhere, since, into);
        if (_byPath.Count > 0 && _byPath.TryGetValue(Ordered(a, b), out List<Loss>? losses))
            Collect(losses, since, into);
    }

    private static void Collect(List<Loss> losses, long since, List<Loss> into)
    {
        foreach (Loss loss in losses)
        {
            if (loss.Until >= since && !into.Contains(loss))
                into.Add(loss);
        }
    }

    private static void Merge(List<Loss> losses, in Loss loss)
    {
        for (int i = 0; i < losses.Count; i++)
        {
            if (losses[i].Kind != loss.Kind)
                continue;
            if (loss.Until >= losses[i].Until)
                losses[i] = loss;
            return;
        }

        losses.Add(loss);
    }

    private List<Loss> On(Address a, Address b)
    {
        if (_byPath.TryGetValue(Ordered(a, b), out List<Loss>? losses))
            return losses;
        if (_byPath.Count >= MostPaths)
            FoldOlderHalf();
        return _byPath[Ordered(a, b)] = new(1);
    }

    private void FoldOlderHalf()
    {
        foreach (var (path, losses) in _byPath.OrderBy(entry => entry.Value.Max(loss => loss.Until)).Take(MostPaths / 2).ToList())
        {
            foreach (Loss loss in losses)
                Merge(_everywhere, loss with { Path = null });
            _byPath.Remove(path);
        }
    }

    private static (Address, Address) Ordered(Address a, Address b) => (a.High, a.Low).CompareTo((b.High, b.Low)) <= 0 ? (a, b) : (b, a);
}
