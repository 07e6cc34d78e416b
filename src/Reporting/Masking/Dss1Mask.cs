namespace EctTrace.Reporting.Masking;

/// <summary>Masks the listing of a Q.931 message. Only the elements that cannot name a subscriber are shown.</summary>
internal sealed class Dss1Mask(TextMask text, Pseudonyms pseudonyms) : IMessageMask
{
    private static readonly HashSet<string> Harmless = new(StringComparer.OrdinalIgnoreCase)
    {
        "Call reference", "Bearer capability", "Channel identification", "Cause", "Call state", "Progress indicator", "Notification indicator",
        "Date time", "Sending complete", "Facility", "invoke id", "LinkId", "CallTransferIdentity", "invalid because",
    };

    public void Learn(string message)
    {
        foreach (string line in message.Split('\n'))
        {
            if (line.Split(": ", 2) is [var name, var value] && IsNumber(name, value))
                text.LearnNumber(value);
        }
    }

    public string Apply(string message) => string.Join('\n', message.Split('\n').Select(line => line.Split(": ", 2) switch
    {
        [var name, var value] when IsNumber(name, value) => $"{name}: {pseudonyms.User(value)}",

        // A Facility element that holds no component is listed as its bytes.
        ["Facility", var value] when value.All(char.IsAsciiHexDigit) => $"Facility: {IMessageMask.Withheld}",
        [var name, _] when !Harmless.Contains(name.Trim()) => $"{name}: {IMessageMask.Withheld}",
        _ => line,
    }));

    public string Party(string party) => pseudonyms.User(party);

    /// <summary>A call reference names nobody.</summary>
    public string CallId(string callId) => text.Apply(callId);

    private static bool IsNumber(string name, string value) => name.EndsWith("number", StringComparison.OrdinalIgnoreCase) && value != "no digits";
}
