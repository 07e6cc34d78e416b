using EctTrace.Correlation.Calls;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// The open attempts that wait for each key, in one flat table. Every operation takes constant time, however many wait for one key.
/// An attempt holds the number of its latest wait, which leads to its others. Wait 0 stands for none.
/// </summary>
/// <param name="onFirst">Told when a key gains its first waiter, as <paramref name="onLast"/> is when it loses its last.</param>
internal sealed class WaitList(Action<LinkKey>? onFirst = null, Action<LinkKey>? onLast = null)
{
    /// <summary>Only the newest waiters on a key are considered.</summary>
    private const int MostCandidates = 16;

    private readonly HashIndex _newest = new();
    private Wait[] _waits = new Wait[16];
    private int _used = 1, _free;

    public void Add(LinkKey key, Attempt attempt, ref int latest)
    {
        for (int own = latest; own != 0; own = _waits[own].NextOfAttempt)
        {
            if (_waits[own].Key == key.Hash)
                return;
        }

        if (_free == 0 && (_free = _used++) == _waits.Length)
            Array.Resize(ref _waits, 2 * _waits.Length);
        (int added, int older) = (_free, _newest[key.Hash]);
        _free = _waits[added].NextOfAttempt;
        _waits[added] = new Wait { Attempt = attempt, Key = key.Hash, Older = older, NextOfAttempt = latest };
        _waits[older].Newer = _newest[key.Hash] = latest = added;
        if (older == 0)
            onFirst?.Invoke(key);
    }

    /// <summary>Adds the key's waiters that are not in the list yet.</summary>
    public void Collect(LinkKey key, List<Attempt> into)
    {
        for (int i = 0, wait = _newest[key.Hash]; i < MostCandidates && wait != 0; i++, wait = _waits[wait].Older)
        {
            if (!into.Holds(_waits[wait].Attempt!))
                into.Add(_waits[wait].Attempt!);
        }
    }

    /// <summary>Ends an attempt's waits: all, or those for one kind of key.</summary>
    public void Remove(ref int latest, LinkKind? kind = null)
    {
        for (ref int link = ref latest; link != 0;)
        {
            (int number, Wait wait) = (link, _waits[link]);
            LinkKey key = LinkKeys.FromHash(wait.Key);
            if (key.Kind != (kind ?? key.Kind))
            {
                link = ref _waits[number].NextOfAttempt;
                continue;
            }

            (link, _waits[number], _free) = (wait.NextOfAttempt, new Wait { NextOfAttempt = _free }, number);
            (_waits[wait.Older].Newer, _waits[wait.Newer].Older) = (wait.Newer, wait.Older);
            if (wait.Newer == 0 && (_newest[wait.Key] = wait.Older) == 0)
                onLast?.Invoke(key);
        }
    }

    private struct Wait
    {
        public Attempt? Attempt;
        public ulong Key;

        /// <summary>Its neighbours among those that wait for the key.</summary>
        public int Older, Newer;

        /// <summary>Of a wait that is not in use, the next such.</summary>
        public int NextOfAttempt;
    }
}
