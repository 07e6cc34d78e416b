namespace EctTrace.Correlation.Calls;

/// <summary>
/// The history of a watched Call-ID. There is one instance for as long as any watch lasts. It stays readable
/// afterwards.
/// </summary>
internal sealed class CallRecord(string callId, long started, List<Sighting> messages, Few<LinkKey> keys)
{
    private Few<LinkKey> _keys = keys;

    public string CallId { get; } = callId;

    /// <summary>Capture time of the first message seen.</summary>
    public long Started { get; } = started;

    /// <summary>In order of arrival. A list is only ever appended to: trimming puts a new one in its place.</summary>
    public List<Sighting> Messages { get; set; } = messages;

    /// <summary>The keys in the order in which the call gained them, starting with its own Call-ID.</summary>
    public ReadOnlySpan<LinkKey> Keys => _keys.Items;

    /// <summary>Whether some of the history was dropped at a limit.</summary>
    public bool Trimmed { get; set; }

    /// <summary>For the correlator's own use. It is null whenever a dormant call is watched anew.</summary>
    public object? Owner { get; set; }

    /// <summary>The call's place in the store that made the record.</summary>
    public int Slot { get; init; }

    public void Add(LinkKey key) => _keys.Add(key);
}
