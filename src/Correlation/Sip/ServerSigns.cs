using System.Net;
using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Tells from one leg alone whether its end is a phone or a server that ends dialogs itself.</summary>
internal static class ServerSigns
{
    /// <summary>Words in User-Agent or Server that only a back-to-back server has.</summary>
    private static readonly string[] Products =
    [
        "Asterisk", "FPBX", "FreePBX", "FreeSWITCH", "3CXPhoneSystem", "Cisco-CUCM", "Cisco-SIPGateway", "BroadWorks",
        "Sip Express Media Server", "Yeastar", "Grandstream UCM",
    ];

    /// <summary>Whether one end gave its own name as its Contact, as a phone does, and names no server product.</summary>
    public static bool IsPlainlyPhone(Leg leg, bool owner)
    {
        Transaction? invite = owner ? leg.Invite : leg.LastHop;
        Sighting? own = owner ? invite?.Request : invite?.Final ?? invite?.Others.Find(static _ => true);
        if (own is null || !own.Has(SipHeader.Contact))
            return false;
        ReadOnlySpan<byte> contact = own.Uri(SipHeader.Contact);
        bool isOwnName = Identities.Resemble(contact, leg.UriOf(owner))
            || (!owner && Identities.Resemble(contact, invite!.Request!.RequestUri));
        return isOwnName && !NamesServer(own);
    }

    /// <summary>Whether a REFER's last recipient is a server, although no leg beyond it is known.</summary>
    public static bool IsRecipientOf(Transaction refer, NodeMap nodes)
    {
        if (refer.Request is not { } request || HostOf(request.RequestUri) != refer.Destination.Address)
            return false;

        // The dialog ends at that address. It is the domain of the numbers too, or is known by its name.
        bool isDomain = HostOf(request.Uri(SipHeader.ReferTo)) == refer.Destination.Address
            && refer.Source.Address != refer.Destination.Address
            && !SipValues.SameParty(request.RequestUri, request.Uri(SipHeader.To));
        Sighting? introduction = refer.FromOwner ? refer.Leg.LastHop?.Final : refer.Leg.Invite?.Request;
        return isDomain || nodes.At(refer.Destination)?.Role == Role.TransferorAs || (refer.Final is { } answer && NamesServer(answer))
            || (introduction?.Envelope.Source.Address == refer.Destination.Address && NamesServer(introduction));
    }

    /// <summary>The address in a URI whose host is one.</summary>
    public static Address? HostOf(ReadOnlySpan<byte> uri) =>
        IPAddress.TryParse(new SipUri(uri).Host, out IPAddress? host) ? Address.FromIPAddress(host) : null;

    private static bool NamesServer(SipMessage message) =>
        message.Product() is { } product && Array.Exists(Products, name => product.Contains(name, StringComparison.OrdinalIgnoreCase));
}
