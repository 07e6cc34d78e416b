namespace EctTrace.Correlation.Calls;

/// <summary>The history of a watched Call-ID.</summary>
internal sealed class CallRecord
{
    public List<Sighting> Messages { get; } = [];
}
