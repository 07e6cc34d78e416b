using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using EctTrace.Parser;

namespace EctTrace.Oracle.Diagnosis;

/// <summary>Finds the character at which a field breaks its grammar. Whether it does is for the parser to say, not for this.</summary>
internal static partial class GrammarSpots
{
    private const int LongestLine = 2000;
    private const string Unreserved = SipText.Alphanumeric + "-_.!~*'()";

    private static readonly SearchValues<char> Token = SearchValues.Create(SipText.Alphanumeric + "-.!%*_+`'~");
    private static readonly SearchValues<char> User = SearchValues.Create(Unreserved + "%&=+$,;?/:");
    private static readonly SearchValues<char> Host = SearchValues.Create(SipText.Alphanumeric + "-.:[]");
    private static readonly SearchValues<char> Number = SearchValues.Create("0123456789abcdefABCDEF+*#-.()%");
    private static readonly SearchValues<char> UriParameters = SearchValues.Create(Unreserved + "%[]/:&+$;=");
    private static readonly SearchValues<char> HeaderValue = SearchValues.Create(Unreserved + "%[]/?:+$");

    /// <param name="field">The field of the failed check, such as <c>Refer-To.uri.valid</c>.</param>
    /// <returns>Null if the check is not about grammar, or no one character is at fault.</returns>
    public static Spot? Find(SipMessage message, string field, string? header)
    {
        Spot? spot = field switch
        {
            "flaws" or "illegal-header" => InMessage(message),
            "sipfrag.flaw" => InSipfrag(Encoding.UTF8.GetString(message.Body)),
            _ when header is not null
                && (field.EndsWith(".valid", StringComparison.Ordinal) || field.EndsWith(".needs-brackets", StringComparison.Ordinal))
                => InHeader(message, header, field),
            _ => null,
        };
        return spot?.Line.Length <= LongestLine ? spot : null;
    }

    /// <summary>The first header name that is no token.</summary>
    public static string? IllegalHeaderName(SipMessage message) => InHeaderNames(message)?.Line.TrimEnd(':');

    private static Spot? InMessage(SipMessage message)
    {
        if ((message.Flaws & SipFlaws.MalformedRequestUri) == 0)
            return InHeaderNames(message);
        string line = SipText.Decode(message.StartLine);
        (int start, int end) = (line.IndexOf(' ') + 1, line.LastIndexOf(' '));
        return end < start ? null : InUri(line, start, end);
    }

    /// <summary>The line is the name alone, since the value of an unknown header may hold anything.</summary>
    private static Spot? InHeaderNames(SipMessage message)
    {
        IEnumerable<string> lines = Encoding.UTF8.GetString(message.Bytes.Span)
            .Split('\n').Skip(1).TakeWhile(line => line is not ("" or "\r"));
        foreach (string line in lines.Where(line => line[0] is not (' ' or '\t')))
        {
            // A line without a colon may be all value.
            if (line.IndexOf(':') is not (>= 0 and var colon))
                continue;
            string name = line[..colon].TrimEnd();
            if (Outside(name + ":", 0, name.Length, Token, "a header name") is { } spot)
                return spot;
        }

        return null;
    }

    private static Spot? InSipfrag(string body)
    {
        string line = body.Split('\n')[0].TrimEnd('\r');
        int good = StatusLineStart().Match(line).Length;
        if (body.Length == 0)
            return null;
        if (good < "SIP/2.0 200 ".Length)
            return new(line, good, "a status line is SIP/2.0, one space, three digits and one space");
        return body.AsSpan(line.Length).StartsWith("\r\n") ? null : new(line, line.Length, "CR LF must end the line here");
    }

    private static Spot? InHeader(SipMessage message, string header, string field)
    {
        string line = header == "Request-URI" ? "" : $"{header}: {SipText.Decode(message.Header(header))}";
        int start = header.Length + 2;
        if (line.Length <= start)
            return null;
        if (field.EndsWith("Replaces.valid", StringComparison.Ordinal) && header != "Replaces")
            return InAddress(line, start) ?? InEmbeddedReplaces(line);
        bool isAddress = field.Contains(".uri", StringComparison.Ordinal)
            || header is "Refer-To" or "Referred-By" or "Contact" or "From" or "To";
        return isAddress ? InAddress(line, start) : InParameters(line, start);
    }

    private static Spot? InAddress(string line, int start)
    {
        int afterName = line[start] == '"' ? Math.Max(line.IndexOf('"', start + 1), start) : start;
        if (line.IndexOf('<', afterName) is >= 0 and var open)
            return line.IndexOf('>', open) is >= 0 and var close
                ? InUri(line, open + 1, close)
                : new(line, line.Length, "'>' is missing here");
        int end = line.IndexOfAny([';', '?', ','], start);
        return InUri(line, start, end < 0 ? line.Length : end)
            ?? (end < 0 ? null : new Spot(line, end, $"'{line[end]}' ends a URI that is not in angle brackets"));
    }

    private static Spot? InUri(string line, int start, int end)
    {
        string scheme = Scheme().Match(line[start..end]).Value.ToLowerInvariant();
        if (scheme.Length == 0)
            return new(line, start, "a scheme such as sip: must come first");
        if (BrokenEscape().Match(line, start, end - start) is { Success: true } escape)
            return new(line, escape.Index, "two hex digits must follow '%'");

        start += scheme.Length;
        int question = IndexOrEnd(line, '?', start, end);
        if (scheme == "tel:")
            return InNumber(line, start, end);
        if (scheme is not ("sip:" or "sips:"))
            return null;

        // An unescaped @ in an embedded Call-ID is not the end of the user part.
        int at = IndexOrEnd(line, '@', start, question);
        int host = at < question ? at + 1 : start;
        int parameters = IndexOrEnd(line, ';', host, question);
        return (at == start ? new Spot(line, at, "the user part before '@' is empty") : null)
            ?? Outside(line, start, Math.Max(host - 1, start), User, "the user part")
            ?? InHost(line, host, parameters)
            ?? Outside(line, parameters, question, UriParameters, "a URI parameter")
            ?? InEmptyParameter(line, parameters, question)
            ?? InEmbeddedHeaders(line, question, end);
    }

    private static Spot? InNumber(string line, int start, int end)
    {
        int parameters = IndexOrEnd(line, ';', start, end);
        bool lacksContext = line.AsSpan(start) is not ['+', ..]
            && !line.Contains(";phone-context=", StringComparison.OrdinalIgnoreCase);
        return Outside(line, start, parameters, Number, "a tel number")
            ?? Outside(line, parameters, end, UriParameters, "a URI parameter")
            ?? (lacksContext ? new Spot(line, start, "a tel number starts with '+', or else needs phone-context") : null);
    }

    private static Spot? InHost(string line, int start, int end)
    {
        if (start == end)
            return new(line, start, "the host is missing here");
        if (Outside(line, start, end, Host, "a host") is { } spot)
            return spot;
        int good = HostAndPort().Match(line[start..end]).Length;
        return start + good < end ? new(line, start + good, "the host or its port cannot go on like this") : null;
    }

    private static Spot? InEmbeddedHeaders(string line, int question, int end)
    {
        for (int start = question + 1; start <= end && question < end;)
        {
            int next = IndexOrEnd(line, '&', start, end);
            int equals = IndexOrEnd(line, '=', start, next);
            if (equals == next)
                return new(line, next, "'=' and a value must follow the name of an embedded header");
            if (Outside(line, equals + 1, next, HeaderValue, "an embedded header") is { } spot)
                return spot with
                {
                    Problem = $"{Name(line[spot.Index])} must be written "
                        + $"{Uri.EscapeDataString(line[spot.Index].ToString())} in an embedded header",
                };
            start = next + 1;
        }

        return null;
    }

    private static Spot? InEmbeddedReplaces(string line) =>
        BrokenEmbeddedReplaces().Match(line) is { Success: true } match
            ? new(line, match.Index, "Replaces cannot go on like this")
            : null;

    /// <summary>A token or a Call-ID, and then parameters.</summary>
    private static Spot? InParameters(string line, int start)
    {
        if (line[start] == ';')
            return new(line, start, "a value must come before the parameters");
        int good = ValueWithParameters().Match(line[start..]).Length;
        return InEmptyParameter(line, start, line.Length)
            ?? (start + good < line.Length ? new Spot(line, start + good, $"{Name(line[start + good])} may not stand here") : null);
    }

    private static Spot? InEmptyParameter(string line, int start, int end) =>
        EmptyPart().Match(line, start, end - start) is { Success: true } empty
            ? new(line, empty.Index, line[empty.Index] == ';' ? "a parameter must follow ';'" : "a value must follow '='")
            : null;

    private static Spot? Outside(string line, int start, int end, SearchValues<char> allowed, string part) =>
        line.AsSpan(start..end).IndexOfAnyExcept(allowed) is >= 0 and var index
            ? new(line, start + index, $"{Name(line[start + index])} may not stand in {part}")
            : null;

    private static int IndexOrEnd(string line, char wanted, int start, int end) =>
        line.IndexOf(wanted, start, end - start) is >= 0 and var index ? index : end;

    private static string Name(char letter) => letter switch
    {
        ' ' => "a space",
        > ' ' and <= '~' => $"'{letter}'",
        _ => $"U+{(int)letter:X4}",
    };

    [GeneratedRegex(@"^(SIP/2\.0( ([0-9]{3} ?)?)?)?", RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex StatusLineStart();

    [GeneratedRegex("^[A-Za-z][A-Za-z0-9+.-]*:")]
    private static partial Regex Scheme();

    [GeneratedRegex("%(?![0-9A-Fa-f]{2})")]
    private static partial Regex BrokenEscape();

    [GeneratedRegex(@"^(\[[0-9A-Fa-f:.]+\]|([A-Za-z0-9]+(-+[A-Za-z0-9]+)*\.?)*)(:[0-9]{1,5})?", RegexOptions.ExplicitCapture)]
    private static partial Regex HostAndPort();

    [GeneratedRegex("""^[^\s;,]*(\s*;\s*[\w.!%*+`'~-]+(\s*=\s*("[^"]*"|[\w.!%*+`'~:\[\]-]+))?)*""", RegexOptions.ExplicitCapture)]
    private static partial Regex ValueWithParameters();

    [GeneratedRegex(@"[;=](?=\s*(;|$))", RegexOptions.ExplicitCapture)]
    private static partial Regex EmptyPart();

    /// <summary>
    /// In escaped form: no Call-ID, an empty parameter or value, a space, a comma, or an escape that was escaped again.
    /// </summary>
    [GeneratedRegex("(?<=[?&]replaces=)(%3b|[&>]|$)|(?<=[?&]replaces=[^&>]*)"
        + "((%3b|%3d)(?=%3b|[&>]|$)|%20|%2c|%25(?=3[bd])|(?<=%3d[^%]*)%3d)",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex BrokenEmbeddedReplaces();
}
