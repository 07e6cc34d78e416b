namespace EctTrace.Correlation.Sip;

/// <summary>Names a server's end of a leg, without keeping the leg's messages alive.</summary>
internal readonly record struct LegName(string CallId, ulong Tag, bool ServerIsOwner);

/// <summary>Two legs that a server connected when it carried out a transfer.</summary>
internal readonly record struct Bridge(LegName One, LegName Other);

/// <summary>The bridges of earlier transfers. They are all that the correlator knows beyond its open attempts and the store.</summary>
internal sealed class Bridges
{
    /// <summary>Past this many remembered legs the oldest are forgotten, and are then found only by their identities.</summary>
    public const int MostLegs = 200_000;

    private readonly Dictionary<LegName, LegName> _others = [];
    private readonly Queue<LegName> _oldestFirst = new();

    /// <summary>Hears of each bridge that is added, so that it can be kept beyond this process.</summary>
    public Action<Bridge>? OnAdded { get; set; }

    public void Add(Bridge bridge)
    {
        Note(bridge.One, bridge.Other);
        Note(bridge.Other, bridge.One);
        OnAdded?.Invoke(bridge);
    }

    public LegName? Across(LegName leg) => _others.Count > 0 && _others.TryGetValue(leg, out LegName other) ? other : null;

    private void Note(LegName leg, LegName other)
    {
        if (_others.TryAdd(leg, other))
            _oldestFirst.Enqueue(leg);
        else
            _others[leg] = other;
        if (_oldestFirst.Count > MostLegs)
            _others.Remove(_oldestFirst.Dequeue());
    }
}
