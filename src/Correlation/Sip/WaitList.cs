using System.Runtime.InteropServices;
using EctTrace.Correlation.Calls;

namespace EctTrace.Correlation.Sip;

/// <summary>The open attempts that wait for each key. Every operation takes constant time, however many wait for one key.</summary>
/// <param name="onFirst">Told when a key gains its first waiter, as <paramref name="onLast"/> is when it loses its last.</param>
internal sealed class WaitList(Action<LinkKey>? onFirst = null, Action<LinkKey>? onLast = null)
{
    /// <summary>Only the newest waiters on a key are considered.</summary>
    private const int MostCandidates = 16;

    private readonly Dictionary<ulong, LinkedList<Attempt>> _waiting = [];

    /// <summary>Takes an attempt off the lists for the keys that a test picks.</summary>
    public static void Remove(Attempt attempt, Func<LinkKey, bool> which)
    {
        for (int i = attempt.Waits.Count - 1; i >= 0; i--)
        {
            var (list, key, node) = attempt.Waits[i];
            if (!which(key))
                continue;
            list.Remove(key, node);
            attempt.Waits.RemoveAt(i);
        }
    }

    public void Add(LinkKey key, Attempt attempt)
    {
        foreach (var wait in attempt.Waits)
        {
            if (wait.Key == key && wait.List == this)
                return;
        }

        LinkedList<Attempt> list = CollectionsMarshal.GetValueRefOrAddDefault(_waiting, key.Hash, out bool known) ??= new();
        attempt.Waits.Add((this, key, list.AddLast(attempt)));
        if (!known)
            onFirst?.Invoke(key);
    }

    /// <summary>Adds the key's waiters that are not in the list yet.</summary>
    public void Collect(LinkKey key, List<Attempt> into)
    {
        LinkedListNode<Attempt>? node = _waiting.GetValueOrDefault(key.Hash)?.Last;
        for (int i = 0; i < MostCandidates && node is not null; i++, node = node.Previous)
        {
            if (!into.Contains(node.Value))
                into.Add(node.Value);
        }
    }

    private void Remove(LinkKey key, LinkedListNode<Attempt> node)
    {
        LinkedList<Attempt> list = node.List!;
        list.Remove(node);
        if (list.Count > 0)
            return;
        _waiting.Remove(key.Hash);
        onLast?.Invoke(key);
    }
}
