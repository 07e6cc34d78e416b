using EctTrace.Correlation.Calls;

namespace EctTrace.Correlation.Sip;

/// <summary>The calls that are woken only to be looked at. They stay watched until the correlator has finished its step.</summary>
internal sealed class WokenCalls
{
    private readonly List<CallRecord> _records = [];

    public ICallStore Store { get; set; } = null!;

    /// <summary>
    /// Adds the legs of the calls that have a key, unless there are more than <paramref name="most"/>, and counts the
    /// calls.
    /// </summary>
    public int AddLegs(LinkKey key, int most, CallRecord? except, List<Leg> into)
    {
        int first = _records.Count;
        int count = Store.Watch(key, most, except, _records);
        for (int i = first; i < _records.Count; i++)
            AddLegs(Call.Of(_records[i]), into);
        return count;
    }

    /// <summary>Adds a call's latest legs whose INVITE was seen.</summary>
    public static void AddLegs(Call call, List<Leg> into)
    {
        foreach (Leg leg in call.Legs[Math.Max(0, call.Legs.Length - CallFinder.MostLegs)..])
        {
            if (leg.Invite is not null && !into.Holds(leg))
                into.Add(leg);
        }
    }

    public Call? Named(ReadOnlySpan<byte> callId)
    {
        if (Store.Watch(callId) is not { } record)
            return null;
        _records.Add(record);
        return Call.Of(record);
    }

    public void Release()
    {
        foreach (CallRecord record in _records)
            Store.Release(record);
        _records.Clear();
    }
}
