using System.Buffers;
using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>The words of SIP test purposes.</summary>
internal sealed class SipVocabulary : Vocabulary
{
    private static readonly SearchValues<char> NameChars = SearchValues.Create(SipText.Alphanumeric + "-");

    private readonly ConcurrentDictionary<string, Field?> _paths = new();

    private SipVocabulary()
    {
        var messages = Enum.GetValues<SipMethod>().Where(method => method != SipMethod.Other)
            .ToDictionary(method => method.ToString().ToUpperInvariant(), method => ((int)method, (int)method));
        for (int hundreds = 1; hundreds <= 6; hundreds++)
            messages[$"{hundreds}xx"] = (hundreds * 100, (hundreds * 100) + 99);
        (messages["final"], messages["failure"], messages["request"]) = ((200, 699), (300, 699), (0, 99));
        Messages = messages;
        Fields = SipFacts.All.Concat(SipFields.All).Concat(TargetFields.All).Concat(ServerFields.All).Concat(SdpFields.All)
            .Concat(Diagnosis.HintFields.All).Concat(HeaderPath.Examples)
            .ToDictionary(entry => entry.Name, entry => entry.Field);
    }

    public static SipVocabulary Instance { get; } = new();

    public override long Timer => CorrelationOptions.TransactionTimeout;

    public override IReadOnlyList<Role> Roles { get; } = [Role.Transferor, Role.Transferee, Role.Target, Role.TransferorAs, Role.TransfereeAs, Role.Intermediary];

    public override IReadOnlyDictionary<string, (int Low, int High)> Messages { get; }

    public override IReadOnlyDictionary<string, int> Calls { get; } = new Dictionary<string, int>
    {
        ["original"] = (int)Purpose.Original,
        ["refer"] = (int)Purpose.Refer,
        ["consultation"] = (int)Purpose.Consultation,
        ["new"] = (int)Purpose.New,
    };

    public override IReadOnlyDictionary<string, Field> Fields { get; }

    public override IReadOnlyDictionary<string, Func<string, string, bool>> Comparisons { get; } = new Dictionary<string, Func<string, string, bool>>
    {
        ["same-uri"] = (a, b) => a == b || CompareAsBytes(a, b, SipUri.Equivalent),
        ["same-party"] = (a, b) => a == b || CompareAsBytes(a, b, SipValues.SameParty),
        ["lists"] = Lists,
        ["names"] = (a, b) => CompareAsBytes(a, b, NamesParty),
    };

    public override (int Low, int High)? FindMessage(string name) =>
        int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int status) && status is >= 100 and <= 699 ? (status, status) : base.FindMessage(name);

    public override Field? FindField(string name) => base.FindField(name) ?? _paths.GetOrAdd(name, HeaderPath.Compile);

    public override Role InEvents(Role role) => role is Role.TransferorAs or Role.TransfereeAs ? Role.Intermediary : role;

    public override Profile AutoProfile(Transfer transfer)
    {
        foreach (Member member in ((SipTransfer)transfer).Members)
        {
            // The profile decides what fails, and a link that rests on timing supports no fail.
            if (member.IsWeak)
                continue;
            foreach (Call.Entry entry in member.Leg.Call.Entries)
            {
                SipMessage message = entry.Sighting;
                if (message.Has(SipHeader.PChargingVector) || message.Has(SipHeader.PAccessNetworkInfo) || message.Has(SipHeader.PServedUser) || message.Has(SipHeader.SecurityVerify))
                    return Profile.Ims;
            }
        }

        return Profile.Sip;
    }

    public override IReadOnlyList<Scene> Stage(Transfer transfer) => SipScene.Stage((SipTransfer)transfer);

    private static bool CompareAsBytes(string a, string b, Func<ReadOnlySpan<byte>, ReadOnlySpan<byte>, bool> compare)
    {
        const int Room = 256;
        return compare(BytesOf(a, stackalloc byte[Room]), BytesOf(b, stackalloc byte[Room]));

        static ReadOnlySpan<byte> BytesOf(string text, Span<byte> room) => Encoding.UTF8.TryGetBytes(text, room, out int length) ? room[..length] : Encoding.UTF8.GetBytes(text);
    }

    /// <summary>Whether a list of addresses has one of that party. A list of several has each URI in angle brackets.</summary>
    private static bool NamesParty(ReadOnlySpan<byte> list, ReadOnlySpan<byte> uri)
    {
        if (!list.Contains((byte)'<'))
            return SipValues.SameParty(new NameAddress(list).Uri, uri);
        foreach (Range piece in list.Split((byte)'<'))
        {
            if (list[piece].IndexOf((byte)'>') is >= 0 and int end && SipValues.SameParty(list[piece][..end], uri))
                return true;
        }

        return false;
    }

    private static bool Lists(string list, string token)
    {
        // Nearly always the token stands there just as it is written, after a comma and a space.
        if (list.IndexOf(token, StringComparison.Ordinal) is >= 0 and int at && list.AsSpan(0, at) is [] or [.., ',', ' '] && list.AsSpan(at + token.Length) is [] or [',', ..]
            && token.Length > 0 && !token.AsSpan().ContainsAnyExcept(NameChars))
        {
            return true;
        }

        foreach (Range item in list.AsSpan().SplitAny(',', ';'))
        {
            if (list.AsSpan(item).Trim().Equals(token, StringComparison.OrdinalIgnoreCase))
                return true;
        }

        return false;
    }
}
