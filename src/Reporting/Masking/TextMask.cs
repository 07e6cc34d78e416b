using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using EctTrace.Capture;

namespace EctTrace.Reporting.Masking;

/// <summary>
/// Replaces the identities in any text about one transfer: those known by their shape (URIs, display names, long numbers, addresses),
/// and those learnt from the transfer's messages, wherever they turn up again.
/// </summary>
internal sealed partial class TextMask(Pseudonyms pseudonyms)
{
    /// <summary>From this length on, an identity is replaced even inside a longer word, such as a tag.</summary>
    private const int DistinctiveLength = 5;

    /// <summary>Words of the reports themselves, which name nobody even when a lab uses them as user names.</summary>
    private static readonly HashSet<string> CommonWords = new(StringComparer.OrdinalIgnoreCase)
    {
        "transferor", "transferee", "target", "transfer", "user", "anonymous", "unknown", "sip", "tel", "the", "and", "call", "refer", "phone", "orig", "term",
    };

    private readonly Dictionary<string, string> _known = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> _users = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> _done = [];

    /// <summary>Remembers the users, numbers and display names in a piece of text.</summary>
    public void Learn(string text)
    {
        foreach (Match match in Identity().Matches(text))
        {
            if (match.Groups["user"] is { Success: true } user)
                LearnUser(user.Value);
            else if (match.Groups["name"] is { Success: true } name)
                LearnName(name.Value);
        }
    }

    /// <summary>An ISDN number. There are no status codes there to mistake three digits for.</summary>
    public void LearnNumber(string number)
    {
        if (number.Length >= 3)
            _known.TryAdd(number, pseudonyms.User(number));
    }

    public void LearnCallId(string callId)
    {
        foreach (string form in new[] { callId, callId.Replace("@", "%40"), Uri.EscapeDataString(callId) })
            Remember(form, () => pseudonyms.CallId(callId));
    }

    public string Apply(string text)
    {
        if (!_done.TryGetValue(text, out string? masked))
            _done[text] = masked = Replace(text, [.. Known(text), .. ByShape(text)]);
        return masked;
    }

    /// <summary>Where matches overlap, all that any of them covers goes.</summary>
    private static string Replace(string text, List<Hit> hits)
    {
        var masked = new StringBuilder(text.Length);
        int done = 0;
        foreach (Hit hit in hits.OrderBy(hit => hit.Start).ThenByDescending(hit => hit.Length))
        {
            if (hit.Start >= done)
                masked.Append(text, done, hit.Start - done).Append(hit.Pseudonym);
            done = Math.Max(done, hit.Start + hit.Length);
        }
        return masked.Append(text, done, text.Length - done).ToString();
    }

    private static bool StandsAlone(string text, int start, int end)
    {
        bool followsEscape = start >= 3 && text[start - 3] == '%';
        return (start == 0 || followsEscape || !char.IsLetterOrDigit(text[start - 1])) && (end == text.Length || !char.IsLetterOrDigit(text[end]));
    }

    /// <summary>A display name often repeats the user part, and then the user's pseudonym stands for both.</summary>
    private void LearnUser(string user)
    {
        string plain = Uri.UnescapeDataString(user).Split(';')[0].TrimStart('+');
        if (_users.Add(plain))
            _known.Remove(plain);
        Remember(plain, () => pseudonyms.User(user));
    }

    private void LearnName(string name)
    {
        foreach (string part in name.Split([' ', ',', '"', '\\', '(', ')', '<', '>'], StringSplitOptions.RemoveEmptyEntries).Prepend(name))
            Remember(part, () => pseudonyms.Name(name));
    }

    /// <summary>Anything shorter, or three digits, is masked only where its shape gives it away: elsewhere it is a clause or a status.</summary>
    private void Remember(string identity, Func<string> pseudonym)
    {
        int shortest = identity.All(char.IsAsciiDigit) ? 4 : 3;
        if (identity.Length >= shortest && !CommonWords.Contains(identity) && !_known.ContainsKey(identity))
            _known[identity] = pseudonym();
    }

    private IEnumerable<Hit> Known(string text)
    {
        foreach ((string identity, string pseudonym) in _known)
        {
            for (int at = 0; (at = text.IndexOf(identity, at, StringComparison.OrdinalIgnoreCase)) >= 0; at += identity.Length)
            {
                if (identity.Length >= DistinctiveLength || StandsAlone(text, at, at + identity.Length))
                    yield return new Hit(at, identity.Length, pseudonym);
            }
        }
    }

    private IEnumerable<Hit> ByShape(string text)
    {
        foreach (Match match in Identity().Matches(text))
        {
            Group found = match.Groups.Values.Last(group => group.Success);
            yield return new Hit(found.Index, found.Length, found.Name switch
            {
                "name" => pseudonyms.Name(found.Value),
                "device" => pseudonyms.Opaque(found.Value),
                _ => pseudonyms.User(found.Value),
            });
        }
        foreach (Match match in IPAddressShape().Matches(text))
        {
            if (IPAddress.TryParse(Uri.UnescapeDataString(match.Value), out IPAddress? address) && !address.Equals(IPAddress.Any) && !address.Equals(IPAddress.IPv6Any))
                yield return new Hit(match.Index, match.Length, pseudonyms.Host(Address.FromIPAddress(address)).ToString());
        }
    }

    [GeneratedRegex("""
          "(?<name>(?>(\\.|[^"\\]){1,256}))"(?=\s*(<|sips?:|tel:))                  # a quoted display name
        | (?<=\bsips?(:|%3a)) (?<user>((?!%40)[^\s@<>"?]){1,512}) (?=@|%40|\.\.\.)  # the user part of a URI
        | (?<=\btel(:|%3a)) (?<user>(?>(%2b|[\w+*\#().-])+))
        | (?<=\bsips?(:|%3a)) (?<user>(?>[\w+*\#-]+)) (?![.:@]|%40)                 # a number or name where the host should be
        | (?<=\burn(:|%3a)(uuid|gsma|3gpp:imei)(:|%3a)|[;?](gr|pn-prid|pn-tok|pn-param|rinstance)=) (?<device>(?>[^\s;<>",?]+))
        | (?<=^|[^\w.!~*+%-]|%3d) (?<user>(?>((?!%3d|%40)[\w.!~*+%-])+)) (?=@|%40)  # user@host with no scheme
        | (?<number>\+[0-9]([-.()\x20]{0,2}[0-9]){4,20} | (?<!%[0-9]?)[0-9]{11,})
        | (?<=^|[^a-z0-9%]|%[0-9a-f]{2}) (?<number>(?>[0-9]{7,})) (?![a-z])         # a shorter number, unless it is part of a random tag
        """, RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Identity();

    [GeneratedRegex("""
          (?<=^|[^0-9.]|%[0-9a-f]{2}) [0-9]{1,3}(\.[0-9]{1,3}){3} (?![0-9]|\.[0-9])
        | (?<=^|[^\w:%]|%5b) [0-9a-f]{0,4}((:|%3a)[0-9a-f]{0,4}){2,7} (?![\w:])
        """, RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex IPAddressShape();

    private sealed record Hit(int Start, int Length, string Pseudonym);
}
