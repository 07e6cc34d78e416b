namespace EctTrace.Correlation.Calls;

/// <summary>
/// The raw history of every Call-ID in progress. A call lies dormant, at no allocation, until something watches it.
/// </summary>
internal interface ICallStore
{
    /// <summary>Watches the call with this Call-ID, if the store holds it. Every watch needs one <see cref="Release"/>.</summary>
    CallRecord? Watch(ReadOnlySpan<byte> callId);

    /// <summary>Watches a call once more.</summary>
    void Watch(CallRecord call);

    /// <summary>
    /// Counts the calls that carry the key, up to <paramref name="most"/> + 1. If there are no more than
    /// <paramref name="most"/>, watches each except <paramref name="known"/> and adds it to <paramref name="into"/>, oldest first.
    /// </summary>
    int Watch(LinkKey key, int most, CallRecord? known, List<CallRecord> into);

    /// <summary>Ends one watch. After the last the call is dormant again, with its history.</summary>
    void Release(CallRecord call);

    /// <summary>Asks for <see cref="ICallObserver.OnWanted"/> whenever a call gains this key. Requests are counted.</summary>
    void Want(LinkKey key);

    void Unwant(LinkKey key);
}

/// <summary>Hears of the few messages that may belong to a transfer. Each is already the last in its call's history.</summary>
internal interface ICallObserver
{
    /// <summary>A message of a watched call, or a REFER request of any call, which is watched for the length of this call.</summary>
    void OnMessage(CallRecord call, Sighting sighting);

    /// <summary>The message gave its call at least one wanted key. The call is watched for the length of this call.</summary>
    void OnWanted(CallRecord call, Sighting sighting);
}
