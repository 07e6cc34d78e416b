using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Names the three parties. The REFER's own headers may be out of date, or name a device and not its user.</summary>
internal static class SipParties
{
    public static Parties Of(SipTransfer transfer)
    {
        SipMessage request = transfer.Request;
        if (!transfer.HasRefer)
            return new(
                Text(request.Uri(SipHeader.ReferredBy)),
                Text(request.Uri(SipHeader.From)),
                Target(transfer, request.Uri(SipHeader.To)));
        return new(Text(Transferor(transfer)), Text(Transferee(transfer)), Target(transfer, request.Uri(SipHeader.ReferTo)));
    }

    private static ReadOnlySpan<byte> Transferor(SipTransfer transfer)
    {
        ReadOnlySpan<byte> from = transfer.Request.Uri(SipHeader.From);
        return IsDevice(from) && transfer.Original?.Hops[0].Member is { } near ? near.Leg.UriOf(near.NearIsOwner) : from;
    }

    private static ReadOnlySpan<byte> Transferee(SipTransfer transfer)
    {
        ReadOnlySpan<byte> to = transfer.Request.Uri(SipHeader.To);
        if (transfer.Original is not { } call)
            return to;
        Member near = call.Hops[0].Member, far = call.Hops[^1].Member;
        if (far.Bridges > 0)
            return far.Leg.UriOf(!far.NearIsOwner);
        if (Identities.ConnectedLater(near.Leg, !near.NearIsOwner, transfer.Start) is { IsEmpty: false } connected)
            return connected;
        bool isOutsideDialog = transfer.Refers[0].IsInitial;
        return IsDevice(to) || (isOutsideDialog && IsContactOf(near, to)) ? near.Leg.UriOf(!near.NearIsOwner) : to;
    }

    private static string? Target(SipTransfer transfer, ReadOnlySpan<byte> uri)
    {
        var named = new SipUri(uri);
        if (transfer.Consultation?.Hops[0].Member is { } consulted && (named.User.IsEmpty || IsDevice(uri)))
            named = new(consulted.Leg.UriOf(!consulted.NearIsOwner));
        string? text = Text(named.WithoutHeaders);
        if (text?.IndexOf(";method=", StringComparison.OrdinalIgnoreCase) is not (>= 0 and int method))
            return text;
        return text.IndexOf(';', method + 1) is >= 0 and int next ? text.Remove(method, next - method) : text[..method];
    }

    /// <summary>A GRUU names one device, and a temporary one says nothing of its user (RFC 5627 3.1).</summary>
    private static bool IsDevice(ReadOnlySpan<byte> uri) => uri.Has(';') && new SipUri(uri).HasParameter("gr"u8);

    private static bool IsContactOf(Member member, ReadOnlySpan<byte> uri) =>
        (member.NearIsOwner ? member.Leg.Answered?.Final : member.Leg.Invite?.Request) is { } setup
        && SipValues.SameParty(setup.Uri(SipHeader.Contact), uri) && !SipValues.SameParty(member.Leg.UriOf(!member.NearIsOwner), uri);

    private static string? Text(ReadOnlySpan<byte> uri) => uri.IsEmpty ? null : SipText.Decode(uri);
}
