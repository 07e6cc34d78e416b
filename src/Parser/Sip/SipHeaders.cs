using System.Text;

namespace EctTrace.Parser;

/// <summary>The names of the indexed headers, and which of them hold lists.</summary>
public static class SipHeaders
{
    private const ulong Lists =
        1UL << (int)SipHeader.Accept | 1UL << (int)SipHeader.AcceptContact | 1UL << (int)SipHeader.AlertInfo | 1UL << (int)SipHeader.Allow |
        1UL << (int)SipHeader.AllowEvents | 1UL << (int)SipHeader.CallInfo | 1UL << (int)SipHeader.Contact | 1UL << (int)SipHeader.ContentEncoding |
        1UL << (int)SipHeader.Diversion | 1UL << (int)SipHeader.HistoryInfo | 1UL << (int)SipHeader.PAccessNetworkInfo |
        1UL << (int)SipHeader.PAssertedIdentity | 1UL << (int)SipHeader.PPreferredIdentity | 1UL << (int)SipHeader.ProxyRequire |
        1UL << (int)SipHeader.Reason | 1UL << (int)SipHeader.RecordRoute | 1UL << (int)SipHeader.Require | 1UL << (int)SipHeader.Route |
        1UL << (int)SipHeader.SecurityClient | 1UL << (int)SipHeader.SecurityVerify | 1UL << (int)SipHeader.Supported |
        1UL << (int)SipHeader.Unsupported | 1UL << (int)SipHeader.Via | 1UL << (int)SipHeader.Warning;

    private const ulong FreeText =
        1UL << (int)SipHeader.Authorization | 1UL << (int)SipHeader.CallId | 1UL << (int)SipHeader.ProxyAuthorization |
        1UL << (int)SipHeader.RetryAfter | 1UL << (int)SipHeader.Server | 1UL << (int)SipHeader.Subject | 1UL << (int)SipHeader.UserAgent;

    // In the order of the enum.
    private static readonly string[] Names =
    [
        "", "Accept", "Accept-Contact", "Alert-Info", "Allow", "Allow-Events", "Authorization", "Call-ID", "Call-Info", "Contact",
        "Content-Disposition", "Content-Encoding", "Content-Length", "Content-Type", "CSeq", "Diversion", "Event", "Expires", "From",
        "History-Info", "Max-Forwards", "P-Access-Network-Info", "P-Asserted-Identity", "P-Called-Party-ID", "P-Charging-Vector",
        "P-Preferred-Identity", "Privacy", "Proxy-Authorization", "Proxy-Require", "P-Served-User", "RAck", "Reason", "Record-Route",
        "Referred-By", "Refer-Sub", "Refer-To", "Replaces", "Require", "Retry-After", "Route", "RSeq", "Security-Client", "Security-Verify",
        "Server", "Session-Expires", "Session-ID", "Subject", "Subscription-State", "Supported", "Target-Dialog", "To", "Unsupported",
        "User-Agent", "Via", "Warning", "X-Call-ID", "X-CID",
    ];

    private static readonly (string Name, SipHeader Header)[] CompactNames =
    [
        ("a", SipHeader.AcceptContact), ("b", SipHeader.ReferredBy), ("c", SipHeader.ContentType), ("e", SipHeader.ContentEncoding),
        ("f", SipHeader.From), ("i", SipHeader.CallId), ("k", SipHeader.Supported), ("l", SipHeader.ContentLength), ("m", SipHeader.Contact),
        ("o", SipHeader.Event), ("r", SipHeader.ReferTo), ("s", SipHeader.Subject), ("t", SipHeader.To), ("u", SipHeader.AllowEvents),
        ("v", SipHeader.Via), ("x", SipHeader.SessionExpires),
    ];

    /// <summary>Every spelling, long and compact, in lower case.</summary>
    internal static readonly (byte[] Name, SipHeader Header)[] Spellings = ListSpellings();

    /// <summary>The long name, as the standards spell it.</summary>
    public static string NameOf(SipHeader header) => Names[(int)header];

    /// <summary>The header with this long or compact name in any letter case, or <see cref="SipHeader.Other"/>.</summary>
    public static SipHeader Of(ReadOnlySpan<byte> name)
    {
        foreach ((byte[] spelling, SipHeader header) in Spellings)
        {
            if (spelling.Length == name.Length && spelling[0] == SipText.Lower(name[0]) && SipText.EqualsIgnoreCase(spelling, name))
                return header;
        }
        return SipHeader.Other;
    }

    /// <inheritdoc cref="Of(ReadOnlySpan{byte})"/>
    public static SipHeader Of(string name) => Of(Encoding.UTF8.GetBytes(name));

    /// <summary>Whether the grammar allows several values, joined by commas.</summary>
    internal static bool IsList(SipHeader header) => (Lists >> (int)header & 1) != 0;

    /// <summary>Whether a comma may stand inside the one value.</summary>
    internal static bool IsFreeText(SipHeader header) => (FreeText >> (int)header & 1) != 0;

    private static (byte[], SipHeader)[] ListSpellings()
    {
        var spellings = new List<(byte[], SipHeader)>();
        for (int header = 1; header < Names.Length; header++)
            spellings.Add((Encoding.ASCII.GetBytes(Names[header].ToLowerInvariant()), (SipHeader)header));
        foreach ((string name, SipHeader header) in CompactNames)
            spellings.Add((Encoding.ASCII.GetBytes(name), header));
        return [.. spellings];
    }
}
