using System.Text.RegularExpressions;

namespace EctTrace.Reporting.Masking;

/// <summary>Masks whole SIP messages. Any header or body can name a subscriber, so only those of a known form are shown at all.</summary>
internal sealed partial class SipMask(TextMask text, Pseudonyms pseudonyms) : IMessageMask
{
    private const string Withheld = IMessageMask.Withheld;

    private static readonly HashSet<string> Harmless =
    [
        "cseq", "rseq", "rack", "content-length", "max-forwards", "expires", "min-expires", "session-expires", "min-se", "date", "mime-version",
    ];

    private static readonly HashSet<string> Addresses =
    [
        "from", "to", "contact", "refer-to", "referred-by", "reply-to", "route", "record-route", "path", "service-route", "p-asserted-identity",
        "p-preferred-identity", "p-called-party-id", "p-served-user", "p-associated-uri", "remote-party-id", "diversion", "history-info",
    ];

    private static readonly HashSet<string> Plain =
    [
        MessageText.StartLine, "via", "event", "subscription-state", "replaces", "target-dialog", "refer-sub", "allow", "allow-events", "supported",
        "require", "proxy-require", "unsupported", "accept", "accept-encoding", "accept-language", "content-type", "content-disposition", "privacy",
        "reason", "retry-after", "user-agent", "server", "p-charging-vector", "p-early-media", "session-id", "x-call-id", "x-cid",
    ];

    public void Learn(string message)
    {
        foreach ((string name, string field) in MessageText.Fields(message))
        {
            if (name is "call-id" or "x-call-id" or "x-cid")
                text.LearnCallId(ValueOf(field));
            if (name is "replaces" or "target-dialog")
                text.LearnCallId(ValueOf(field).Split(';')[0].Trim());
            if (Addresses.Contains(name))
                text.Learn(QuoteNames(field));
            if (name == MessageText.StartLine)
                text.Learn(field);
            if (name == "refer-to" && EmbeddedCallId().Match(field) is { Success: true } replaced)
                text.LearnCallId(Uri.UnescapeDataString(replaced.Value));
        }
    }

    public string Apply(string message)
    {
        List<(string Name, string Text)> fields = [.. MessageText.Fields(message)];
        string type = fields.Find(field => field.Name == "content-type").Text ?? "";
        return string.Join('\n', fields.Select(field => field.Name == MessageText.Body ? Body(field.Text, type) : Header(field.Name, field.Text)));
    }

    /// <summary>A URI keeps its scheme and host. Anything else is replaced whole.</summary>
    public string Party(string party) => party.Split(':')[0].ToLowerInvariant() is "sip" or "sips" or "tel" ? text.Apply(party) : pseudonyms.User(party);

    public string CallId(string callId) => pseudonyms.CallId(callId);

    private static string ValueOf(string field) => field[(field.IndexOf(':') + 1)..].Trim();

    /// <summary>Gives every display name the one shape that <see cref="TextMask"/> knows.</summary>
    private static string QuoteNames(string field) =>
        BareName().Replace(field, match => match.Groups["name"].Success ? $"\"{match.Value.Replace("\"", "").Replace("\\", "")}\"" : match.Value);

    private string Header(string name, string field)
    {
        if (Harmless.Contains(name) || string.IsNullOrWhiteSpace(field))
            return field;
        if (Addresses.Contains(name))
            return text.Apply(QuoteNames(field));
        if (Plain.Contains(name))
            return text.Apply(field);
        string label = text.Apply(field[..(field.IndexOf(':') + 1)]);
        return $"{label} {(name == "call-id" ? pseudonyms.CallId(ValueOf(field)) : Withheld)}";
    }

    private string Body(string body, string type)
    {
        if (body.Length == 0)
            return body;
        if (body.StartsWith("v=0", StringComparison.Ordinal) || type.Contains("application/sdp", StringComparison.OrdinalIgnoreCase))
            return string.Join('\n', body.Split('\n').Select(SdpLine));
        if (!body.StartsWith("SIP/2.0", StringComparison.OrdinalIgnoreCase) && !type.Contains("sipfrag", StringComparison.OrdinalIgnoreCase))
            return Withheld;
        return string.Join('\n', MessageText.Fields(body).Select(field => field is (MessageText.Body, { Length: > 0 }) ? Withheld : Header(field.Name, field.Text)));
    }

    private string SdpLine(string line)
    {
        // The version's last digits stay, since what matters about it is whether it went up.
        if (line.StartsWith("o=", StringComparison.Ordinal) && line.Split(' ') is [var user, var session, var version, .. var rest])
            return $"o={(user == "o=-" ? "-" : pseudonyms.User(user[2..]))} {pseudonyms.Opaque(session)} {(version.Length > 3 ? "…" + version[^3..] : version)} {text.Apply(string.Join(' ', rest))}";
        if (string.IsNullOrWhiteSpace(line) || MediaLine().IsMatch(line))
            return text.Apply(line);
        return text.Apply(SdpLabel().Match(line).Value) + Withheld;
    }

    [GeneratedRegex("""<[^<>]*>|(?<=^[^:]{1,64}:\s{0,64}|,\s{0,64})("(\\.|[^"\\])*"(?=\s*<)|(?<name>[^\s<,][^<>,]{0,250}?)(?=\s*<))|"(\\.|[^"\\])*["]""", RegexOptions.ExplicitCapture)]
    private static partial Regex BareName();

    [GeneratedRegex(@"(?<=[?&]replaces=)((?!%3b)[^;&>\s])+", RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex EmbeddedCallId();

    [GeneratedRegex(@"^([vtmcb]=|s=-\s*$|a=(sendrecv|sendonly|recvonly|inactive|rtpmap|fmtp|ptime|maxptime|rtcp|rtcp-fb|rtcp-mux|curr|des|conf|mid)(:|\s*$))", RegexOptions.ExplicitCapture)]
    private static partial Regex MediaLine();

    [GeneratedRegex(@"^(a=[\w-]+:?|[a-z]=)", RegexOptions.ExplicitCapture)]
    private static partial Regex SdpLabel();
}
