namespace EctTrace.History;

/// <summary>The names in the table <c>settings</c>.</summary>
internal static class Settings
{
    public const string Masked = "masked";
    public const string MostSeconds = "most_seconds";
    public const string MostBytes = "most_bytes";
}
