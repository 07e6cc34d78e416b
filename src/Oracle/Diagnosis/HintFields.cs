using System.Net;
using EctTrace.Correlation;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Oracle.Sip;
using EctTrace.Parser;
using static EctTrace.Oracle.Sip.Define;

namespace EctTrace.Oracle.Diagnosis;

/// <summary>The SIP facts and fields that hints need beyond those of the test purposes.</summary>
internal static class HintFields
{
    private static readonly IPNetwork[] PrivateNetworks = Array.ConvertAll(
        [
            "10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "169.254.0.0/16", "127.0.0.0/8",
            "fc00::/7", "fe80::/10", "::1/128",
        ],
        network => IPNetwork.Parse(network));

    public static (string Name, Field Field)[] All =>
    [
        Fact("party", "the role of the party in view, or \"server\" and its name or address", PartyOf),
        Fact("cause.status", "the status in the transfer's cause",
            scene => scene.Transfer.Cause?.Status is { } status ? Number(status) : null),
        Value("source-host", "the address from which it came", (_, m) => m.Message.Envelope.Source.Address.ToString()),
        Value("destination-host", "the address to which it went", (_, m) => m.Message.Envelope.Destination.Address.ToString()),
        Value("source", "the address and port from which it came", (_, m) => m.Message.Envelope.Source.ToString()),
        Value("destination", "the address and port to which it went", (_, m) => m.Message.Envelope.Destination.ToString()),
        Test("to-private", "whether it went to a private address",
            (_, m) => IsPrivate(m.Message.Envelope.Destination.Address.ToIPAddress())),
        Test("deciding", "whether it is the message that the transfer's cause cites first", IsDeciding),
        Test("answered", "whether the request drew any response on this hop", (_, m) => m.Transaction.HasResponse),
        Value("open-invite", "the INVITE of its dialog that had no final answer when it was sent",
            OpenInvite, values: ["first", "re-invite"]),
        Value("Refer-To.host-kind", "what stands as the host in Refer-To",
            (_, m) => HostKind(m.Message.Uri(SipHeader.ReferTo)), "Refer-To",
            ["none", "number", "private", "public", "name"]),
        Value("Referred-By.lost", "the parameters that the REFER's Referred-By has, and this one lacks",
            LostParameters, "Referred-By"),
        OwnValue("illegal-header", "the first header name that has a character which no name may have",
            m => GrammarSpots.IllegalHeaderName(m)),
    ];

    private static string PartyOf(SipScene scene) => scene.Node is { } node ? $"server {node}" : Names.Of(scene.Iut);

    private static bool IsPrivate(IPAddress address) => Array.Exists(PrivateNetworks, network => network.Contains(address));

    private static bool? IsDeciding(SipScene scene, SipEvent message) =>
        scene.Transfer.Cause?.Frames is [var first, ..] && first == message.Frame;

    private static string? OpenInvite(SipScene scene, SipEvent message)
    {
        foreach (Transaction other in message.Transaction.Leg.Transactions)
        {
            bool isEarlierInvite = other.Method == SipMethod.Invite && other != message.Transaction && other.Time <= message.Time;
            bool wasOpen = other.Final is { } final ? final.Envelope.Time > message.Time : scene.Transfer.LossSign is null;
            if (isEarlierInvite && wasOpen)
                return other.IsInitial ? "first" : "re-invite";
        }

        return null;
    }

    private static string? HostKind(ReadOnlySpan<byte> text)
    {
        var uri = new SipUri(text);
        if (text.IsEmpty || uri.Scheme is UriScheme.Tel or UriScheme.Other)
            return null;
        string host = SipText.Decode(uri.Host);
        if (host.Length == 0)
            return "none";
        if (host.All(letter => char.IsAsciiDigit(letter) || letter is '+' or '*' or '#' or '-'))
            return "number";
        return !IPAddress.TryParse(host, out IPAddress? address) ? "name" : IsPrivate(address) ? "private" : "public";
    }

    private static string? LostParameters(SipScene scene, SipEvent message)
    {
        if (!message.Message.Has(SipHeader.ReferredBy))
            return null;
        string[] lost =
            [.. ParameterNames(scene.Transfer.Request).Except(ParameterNames(message.Message), StringComparer.OrdinalIgnoreCase)];
        return lost.Length == 0 ? null : string.Join(", ", lost);
    }

    private static List<string> ParameterNames(SipMessage message)
    {
        var address = new NameAddress(message.Header(SipHeader.ReferredBy));
        List<string> names = [];
        foreach (Parameter parameter in new SipUri(address.Uri).Parameters)
            names.Add(SipText.Decode(parameter.Name));
        foreach (Parameter parameter in address.Parameters)
            names.Add(SipText.Decode(parameter.Name));
        return names;
    }
}
