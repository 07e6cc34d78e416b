using EctTrace.Cluster.Format;
using EctTrace.Correlation.Calls;
using EctTrace.Correlation.Sip;
using EctTrace.Parser;

namespace EctTrace.Cluster.Judging;

/// <summary>What the correlator is likely to ask about a call. A wrong guess costs time, and never changes a result.</summary>
internal static class Guesses
{
    /// <summary>The correlator ignores a key that more calls than this carry.</summary>
    public const int MostLegs = CallFinder.MostCarriers;

    public static bool IsIndexed(LinkKind kind) => LinkKeys.IsIndexed(kind);

    public static bool IsPassage(ulong key) => LinkKeys.FromHash(key).Kind is LinkKind.Departure or LinkKind.Arrival;

    public static bool HasRefer(CallPart call) => Record.Split(call.Current).Exists(IsRefer);

    public static void ForCall(CallPart call, LinkKeys keys, Action<KeyAsk> ask)
    {
        foreach (ulong key in call.Keys.Append(call.Id))
            ForKey(key, ask);
        foreach (Record record in Record.Split(call.Current).Where(record => IsRefer(record) || record.Text.StartsWith("SIP/2.0 3"u8)))
        {
            if (SipView.Parse(record.Text, out _, out SipView message) != SipError.None)
                continue;
            if (message.IsRequest)
                ForRefer(message, keys, ask);
            else
                ForNewCall(message.Uri(SipHeader.From), message.Uri(SipHeader.Contact), keys, ask);
        }
    }

    /// <summary>Asks for the other legs of a call that has this key.</summary>
    public static void ForKey(ulong key, Action<KeyAsk> ask)
    {
        LinkKind kind = LinkKeys.FromHash(key).Kind;
        if (IsIndexed(kind) && !IsPassage(key))
            ask(new KeyAsk(key, MostLegs));
        if (kind is LinkKind.CallId or LinkKind.NamedCallId)
            ask(new KeyAsk(key ^ (ulong)LinkKind.CallId ^ (ulong)LinkKind.NamedCallId, MostLegs));
    }

    /// <summary>
    /// A search by time goes on from moment to moment, and at a phone finds them all empty. So this asks for the moments that follow,
    /// but for so few of their calls that a busy server's stay where they are.
    /// </summary>
    public static void AfterPassage(LinkKey passage, Action<KeyAsk> ask)
    {
        int way = passage.Kind == LinkKind.Departure ? 1 : -1;
        for (int moments = 1; moments <= CrossingFinder.LongestSearch / LinkKeys.Moment; moments++)
            ask(new KeyAsk(LinkKeys.Later(passage, way * moments).Hash, 0));
    }

    private static bool IsRefer(Record record) => record.Text.StartsWith("REFER "u8);

    private static void ForRefer(SipView refer, LinkKeys keys, Action<KeyAsk> ask)
    {
        ReadOnlySpan<byte> from = refer.Uri(SipHeader.From), to = refer.Uri(SipHeader.To), target = refer.Uri(SipHeader.ReferTo);
        ForParties(from, target, keys, ask);
        ForNewCall(to, target, keys, ask);
        ask(new KeyAsk(keys.OfParty(LinkKind.Caller, to).Hash, KeyAsk.NewCarriers));
        if (refer.Has(SipHeader.ReferredBy))
            ask(new KeyAsk(keys.OfParty(LinkKind.ReferredBy, refer.Uri(SipHeader.ReferredBy)).Hash, KeyAsk.NewCarriers));
        if (refer.ToTag.IsEmpty)
            ForParties(from, to, keys, ask);
        if (new Parameters(refer.Header(SipHeader.TargetDialog)).Token is { IsEmpty: false } original)
            ForKey(keys.Of(LinkKind.CallId, original).Hash, ask);
        if (new Parameters(new SipUri(target).Header("Replaces"u8)).Token is { IsEmpty: false } consultation)
        {
            ForKey(keys.Of(LinkKind.CallId, consultation).Hash, ask);
            ask(new KeyAsk(keys.Of(LinkKind.Replaces, consultation).Hash, KeyAsk.NewCarriers));
        }
    }

    private static void ForNewCall(ReadOnlySpan<byte> caller, ReadOnlySpan<byte> target, LinkKeys keys, Action<KeyAsk> ask)
    {
        ask(new KeyAsk(keys.OfParties(caller, target).Hash, KeyAsk.NewCarriers));
        ask(new KeyAsk(keys.OfParty(LinkKind.Callee, target).Hash, KeyAsk.NewCarriers));
    }

    private static void ForParties(ReadOnlySpan<byte> one, ReadOnlySpan<byte> other, LinkKeys keys, Action<KeyAsk> ask)
    {
        ForKey(keys.OfParties(one, other).Hash, ask);
        ForKey(keys.OfParties(other, one).Hash, ask);
    }

    private static ReadOnlySpan<byte> Uri(this SipView message, SipHeader header) => new NameAddress(message.Header(header)).Uri;
}
