using System.Net;
using System.Net.Sockets;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>
/// Whether a message reached the party that was to act on it, and whether that party's own message had anywhere to go.
/// </summary>
internal static class Reach
{
    /// <summary>The flaws for which a receiver may drop a message unread (RFC 3261 16.3, 18.3).</summary>
    private const SipFlaws Unreadable =
        SipFlaws.MalformedHeader | SipFlaws.MissingHeader | SipFlaws.WrongContentLength | SipFlaws.NoEmptyLine;

    private static readonly IPNetwork LinkLocal = IPNetwork.Parse("169.254.0.0/16");

    /// <summary>Why the party may not have been able to send the missing message, or null.</summary>
    public static string? DoubtOn(SipScene scene, in Silence silence, Conversation? call)
    {
        bool isReply = silence.IsAnswer || silence.Code == (int)SipMethod.Ack;
        if (isReply && silence.Anchor is SipEvent prompt && prompt.To == silence.From && Undelivered(scene, prompt) is { } undelivered)
            return undelivered;

        bool isPhonesRequest = silence is { Code: < 100, IsAnswer: false, From: not (null or Role.Intermediary) };
        return isPhonesRequest && call is not null ? Unroutable(scene, call, silence.From!.Value) : null;
    }

    /// <summary>Whether each Record-Route that a server added to a request can be reached by its neighbours (RFC 3261 16.6).</summary>
    public static bool RecordsReachableRoute(SipEvent sent)
    {
        var received = (SipEvent?)sent.Answers;
        int added = received is null ? 1 : sent.Message.Count(SipHeader.RecordRoute) - received.Message.Count(SipHeader.RecordRoute);
        for (int i = 0; i < added; i++)
        {
            if (HostIn(sent.Message, SipHeader.RecordRoute, i) is { } host && ScopeOf(host) is not AddressScope.Network and var scope
                && !IsIn(scope, sent.Transaction.Destination) && (received is null || !IsIn(scope, received.Transaction.Source)))
            {
                return false;
            }
        }

        return true;

        static bool IsIn(AddressScope scope, Endpoint neighbour) => ScopeOf(neighbour.Address.ToIPAddress()) == scope;
    }

    private enum AddressScope { Nowhere, Host, Link, Network }

    private static AddressScope ScopeOf(IPAddress address) =>
        address.Equals(address.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any) ? AddressScope.Nowhere
        : IPAddress.IsLoopback(address) ? AddressScope.Host
        : address.IsIPv6LinkLocal || LinkLocal.Contains(address) ? AddressScope.Link
        : AddressScope.Network;

    private static string? Undelivered(SipScene scene, SipEvent prompt)
    {
        Address destination = prompt.Message.Envelope.Destination.Address;
        if (!IsHeard(scene, destination))
            return $"frame {prompt.Frame.Number} went to {destination}, from which the tap saw nothing";
        if ((prompt.Message.Flaws & Unreadable) != 0)
            return $"frame {prompt.Frame.Number} is malformed, and may have been dropped unread";
        return !prompt.IsRequest && IsAskedAgain(prompt)
            ? "the request was still repeated after the answer, so the answer did not reach its sender"
            : null;
    }

    private static bool IsAskedAgain(SipEvent answer)
    {
        foreach (Call.Entry entry in answer.Transaction.Leg.Call.Entries)
        {
            bool isItsRequest = entry.Transaction == answer.Transaction && entry.Sighting.IsRequest;
            if (isItsRequest && entry.Sighting.Envelope.Time > answer.Time + CaptureTime.Second)
                return true;
        }

        return false;
    }

    /// <summary>
    /// A party that was never seen to send a request in the dialog may be sending them along a route that the tap does
    /// not see.
    /// </summary>
    private static string? Unroutable(SipScene scene, Conversation call, Role sender)
    {
        SipEvent? opening = null;
        foreach (SipEvent message in scene.Messages)
        {
            if (message.Conversation != call)
                continue;
            if (message is { IsRequest: true, Transaction.IsInitial: false } && message.From == sender)
                return null;
            if (message is { Transaction.IsInitial: true, Code: < 100 or (>= 200 and < 300) } && message.To == sender)
                opening = message;
        }

        if (opening is null)
            return null;

        // RFC 3261 12.1: the callee's route starts at the top, and the caller's at the bottom of what was added beyond it.
        int behind = opening.IsRequest ? 0 : opening.Transaction.Request?.Count(SipHeader.RecordRoute) ?? 0;
        int routes = opening.Message.Count(SipHeader.RecordRoute) - behind;
        (SipHeader header, int index) = routes > 0
            ? (SipHeader.RecordRoute, opening.IsRequest ? 0 : routes - 1)
            : (SipHeader.Contact, 0);
        return HostIn(opening.Message, header, index) is { } next && !IsHeard(scene, Address.FromIPAddress(next))
            ? $"the {SipHeaders.NameOf(header)} of frame {opening.Frame.Number} leads to {next}, from which the tap saw nothing"
            : null;
    }

    private static bool IsHeard(SipScene scene, Address address)
    {
        foreach (Member member in scene.Transfer.Members)
        {
            foreach (Call.Entry entry in member.Leg.Call.Entries)
            {
                if (entry.Sighting.Envelope.Source.Address == address)
                    return true;
            }
        }

        return false;
    }

    private static IPAddress? HostIn(Sighting message, SipHeader header, int index)
    {
        foreach (ReadOnlySpan<byte> value in message.Values(header))
        {
            if (index-- == 0)
                return AddressIn(new NameAddress(value).Uri);
        }

        return null;
    }

    /// <summary>
    /// The host of a URI, where that is an address. A bare number is none, although the parser of addresses takes it.
    /// </summary>
    public static IPAddress? AddressIn(ReadOnlySpan<byte> uri) =>
        new SipUri(uri).Host is var host && host.ContainsAny((byte)'.', (byte)':') && IPAddress.TryParse(host, out IPAddress? address)
            ? address
            : null;
}
