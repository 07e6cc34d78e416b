using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using EctTrace.Parser;

namespace EctTrace.Reporting;

/// <summary>One line of a message, safe to show.</summary>
internal readonly record struct MessageLine(string Text, bool IsFaulty);

/// <summary>A message as people read it.</summary>
internal static partial class MessageText
{
    public const string StartLine = "start-line";
    public const string Body = "body";

    /// <summary>Every secret but a URI's password and SDP's <c>k=</c> comes after one of these and a colon.</summary>
    private static readonly string[] NamesOfSecrets =
        ["authorization", "authenticate", "authentication-info", "inline", "ice-pwd", "key-mgmt"];

    /// <summary>Splits a message into lines, hides its secrets, and marks the named headers. One that is absent gets a line that says so.</summary>
    public static List<MessageLine> Lines(ReadOnlySpan<byte> message, IReadOnlyList<string> faultyHeaders)
    {
        string[] faulty = [.. faultyHeaders.Select(FieldName)];
        List<(string Name, string Text)> fields = [.. Fields(HideSecrets(Encoding.UTF8.GetString(message).TrimEnd('\r', '\n')))];
        foreach (string header in faultyHeaders.Where(header => !fields.Exists(field => field.Name == FieldName(header))))
            fields.Insert(fields.FindLastIndex(field => field.Name is not ("" or Body)) + 1, (FieldName(header), $"[no {header}]"));
        return [.. fields.SelectMany(field => field.Text.Split('\n'), (field, line) => new MessageLine(SafeText.ForTerminal(line.TrimEnd('\r')), faulty.Contains(field.Name)))];
    }

    public static bool Has(ReadOnlySpan<byte> message, string header) => Fields(Encoding.UTF8.GetString(message)).Any(field => field.Name == FieldName(header));

    /// <summary>The start line, each header with its folded lines, an empty line and the body. Joined by line feeds, they are the message again.</summary>
    public static IEnumerable<(string Name, string Text)> Fields(string message)
    {
        for (int start = 0; start <= message.Length;)
        {
            int end = EndOfLine(message, start);
            if (message.AsSpan(start..end) is "" or "\r")
            {
                yield return ("", message[start..end]);
                if (end < message.Length)
                    yield return (Body, message[(end + 1)..]);
                yield break;
            }
            while (start > 0 && end + 1 < message.Length && message[end + 1] is ' ' or '\t')
                end = EndOfLine(message, end + 1);
            string text = message[start..end];
            yield return (start == 0 ? StartLine : FieldName(text[..Math.Max(text.IndexOf(':'), 0)]), text);
            start = end + 1;
        }
    }

    /// <summary>Hides digest credentials, the keys of IMS AKA and of SRTP, and passwords in URIs.</summary>
    public static string HideSecrets(string text) => KeyOrPassword().Replace(
        CredentialHeader().Replace(text, header => header.Groups["lead"].Value + CredentialPart().Replace(header.Groups["rest"].Value, HideUnlessHarmless)), "${lead}***");

    /// <summary>
    /// Overwrites what <see cref="HideSecrets"/> hides. Every length stays, so that the message can be read again as
    /// SIP.
    /// </summary>
    public static string BlankSecrets(string text)
    {
        if (!MayHaveSecret(text))
            return text;
        string blanked = CredentialHeader().Replace(
            text, header => header.Groups["lead"].Value + CredentialPart().Replace(header.Groups["rest"].Value, BlankUnlessHarmless));
        return KeyOrPassword().Replace(blanked, secret => BlankFrom(secret.Value, secret.Groups["lead"].Length));
    }

    /// <summary>The same for a message's bytes. Most messages have no secret, and are copied without becoming a string.</summary>
    public static void WriteWithoutSecrets(ReadOnlySpan<byte> message, IBufferWriter<byte> output)
    {
        // Latin-1 gives each byte one character, so that every other byte stays as it is.
        using IMemoryOwner<char> buffer = MemoryPool<char>.Shared.Rent(message.Length);
        ReadOnlySpan<char> text = buffer.Memory.Span[..Encoding.Latin1.GetChars(message, buffer.Memory.Span)];
        if (MayHaveSecret(text))
            Encoding.Latin1.GetBytes(BlankSecrets(text.ToString()), output);
        else
            output.Write(message);
    }

    /// <summary>
    /// It goes from colon to colon, since searching all the text for words in any letter case is several times slower.
    /// </summary>
    private static bool MayHaveSecret(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> rest = text;
        for (int colon; (colon = rest.IndexOf(':')) >= 0; rest = rest[(colon + 1)..])
        {
            if (EndsInNameOfSecret(rest[..colon].TrimEnd()))
                return true;
        }
        return text.Contains("\nk=", StringComparison.Ordinal)
            || text.Contains("\nK=", StringComparison.Ordinal)
            || MayHavePassword(text);
    }

    private static bool EndsInNameOfSecret(ReadOnlySpan<char> text)
    {
        const int LowerCaseBit = 0x20;
        foreach (string name in NamesOfSecrets)
        {
            if (text.Length >= name.Length
                && (text[^1] | LowerCaseBit) == name[^1]
                && Ascii.EqualsIgnoreCase(text[^name.Length..], name))
                return true;
        }
        return false;
    }

    /// <summary>Whether a colon stands in the user part of a SIP URI. It is much quicker than the expression.</summary>
    private static bool MayHavePassword(ReadOnlySpan<char> text)
    {
        for (int at; (at = text.IndexOf('@')) >= 0; text = text[(at + 1)..])
        {
            int colon = text[..at].LastIndexOfAny(':', '<', ' ');
            if (colon > 0 && text[colon] == ':'
                && text[..colon].LastIndexOfAny(':', '<', ' ') is >= 0 and var before
                && text[before] == ':')
                return true;
        }
        return false;
    }

    private static string BlankUnlessHarmless(Match part) => part.Groups["name"].Value switch
    {
        var name when IsHarmless(name.ToLowerInvariant()) => part.Value,
        "" => BlankFrom(part.Value, 0),
        _ => BlankFrom(part.Value, part.Value.IndexOf('=') + 1),
    };

    private static string BlankFrom(string text, int start) =>
        text[..start] + string.Concat(text[start..].Select(letter => letter is '"' or ' ' or '\t' or '\r' or '\n' ? letter : '*'));

    private static bool IsHarmless(string parameter) =>
        parameter is "realm" or "uri" or "algorithm" or "qop" or "nc" or "stale" or "integrity-protected";

    private static string HideUnlessHarmless(Match part) => part.Groups["name"].Value.ToLowerInvariant() switch
    {
        var name when IsHarmless(name) => part.Value,
        "" => "***",
        _ => $"{part.Groups["name"].Value}=\"***\"",
    };

    private static int EndOfLine(string text, int start) => text.IndexOf('\n', start) is >= 0 and var end ? end : text.Length;

    /// <summary>A header's long name in lower case, whichever form was written.</summary>
    private static string FieldName(string written) => written.Trim().ToLowerInvariant() switch
    {
        "request-uri" or "request-line" or "status-line" or "status" => StartLine,
        "sipfrag" or "sdp" => Body,
        [_] and var compact when SipHeaders.Of(compact) is var header and not SipHeader.Other => SipHeaders.NameOf(header).ToLowerInvariant(),
        var name => name,
    };

    [GeneratedRegex(@"(?<lead>\b(Authorization|Authenticate|Authentication-Info)[ \t]*:\s*((Digest|Basic|Bearer)\b)?)(?<rest>(.|\n[ \t])*)", RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex CredentialHeader();

    [GeneratedRegex("""(?<name>(?>[\w-]{1,32}))\s*=\s*("(\\.|[^"\\])*"|[^\s,=][^\s,]*)|[^\s,]+""", RegexOptions.ExplicitCapture)]
    private static partial Regex CredentialPart();

    // In sip:tel:+1555@host, a scheme stands where the user should, and the number after it is no password.
    [GeneratedRegex(
        """(?<lead>inline:|\na=ice-pwd:|\na=key-mgmt:mikey |\nk=)[^\s|]+|"""
            + """(?<lead>sips?:(?!tel:|sips?:)(?>[\w.+-]{1,64}):)(?>[^\s@:;?<>"]+)(?=@)""",
        RegexOptions.IgnoreCase)]
    private static partial Regex KeyOrPassword();
}
