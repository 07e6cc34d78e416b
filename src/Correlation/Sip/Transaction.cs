using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>A request and its responses on one hop. The request is null when the tap saw only a response.</summary>
internal sealed class Transaction
{
    /// <summary>A copy that follows sooner than this is the tap's duplicate: T1 is 500 ms, and seldom set below 100.</summary>
    private const long ShortestRetransmission = 90 * CaptureTime.Millisecond;

    private Few<Sighting> _others;
    private long _lastRequest;
    private long _lastFinal;

    // What is asked long after a message came is read while that is still in the cache.
    private bool _requestHasFocus, _finalHasFocus, _requestDeclines, _finalDeclines;
    private int _expirySeconds = -1;

    public Transaction(Leg leg, Sighting first, bool fromOwner, ulong branch)
    {
        (Leg, First, FromOwner, Branch, Method, CSeq, Time) = (leg, first, fromOwner, branch, first.Method, first.CSeq, first.Envelope.Time);
        LastTime = Time;
        (Source, Destination) = first.IsRequest ? (first.Envelope.Source, first.Envelope.Destination) : (first.Envelope.Destination, first.Envelope.Source);
    }

    public Leg Leg { get; }

    public Sighting First { get; }

    /// <summary>Whether the side that holds the leg's <see cref="Leg.Tag"/> sent the request.</summary>
    public bool FromOwner { get; }

    public ulong Branch { get; }

    public SipMethod Method { get; }

    public long CSeq { get; }

    public long Time { get; }

    public Endpoint Source { get; }

    public Endpoint Destination { get; }

    public Sighting? Request { get; private set; }

    /// <summary>The provisional responses other than 100, and the final ones that lost to <see cref="Final"/>, each once.</summary>
    public ReadOnlySpan<Sighting> Others => _others.Items;

    /// <summary>The first 2xx, or else the first final response.</summary>
    public Sighting? Final { get; private set; }

    /// <summary>The status of <see cref="Final"/>, or 0.</summary>
    public int Status { get; private set; }

    /// <summary>The time of <see cref="Final"/>, or else of its first message.</summary>
    public long LastTime { get; private set; }

    /// <summary>Whether the request or the final response gives a conference focus as its Contact.</summary>
    public bool HasFocus => _requestHasFocus || _finalHasFocus;

    /// <summary>For a REFER: whether it creates a subscription if it is accepted (RFC 4488 4, RFC 7614 3).</summary>
    public bool Subscribes => !_requestDeclines && !_finalDeclines;

    /// <summary>The time to which a NOTIFY or an accepted SUBSCRIBE extends the subscription, if it says.</summary>
    public long? Expiry => _expirySeconds < 0 ? null : Time + (_expirySeconds * CaptureTime.Second);

    public bool HasResponse { get; private set; }

    public int Retransmissions { get; private set; }

    public int FinalRetransmissions { get; private set; }

    /// <summary>The other side's tag in the dialog that it belongs to or created, or 0.</summary>
    public ulong PeerTag { get; set; }

    /// <summary>The request has no To tag.</summary>
    public bool IsInitial { get; set; }

    public bool Succeeded => SipValues.IsSuccess(Status);

    public bool IsSetup => IsInitial && Method == SipMethod.Invite;

    /// <summary>For a NOTIFY or SUBSCRIBE: the REFER whose subscription it belongs to.</summary>
    public Transaction? Refer { get; set; }

    /// <summary>For a NOTIFY: the status in its sipfrag, or 0.</summary>
    public int Sipfrag { get; set; }

    /// <summary>For a NOTIFY: it ends the subscription. For a REFER: its subscription has nothing more to report.</summary>
    public bool Ends { get; set; }

    /// <summary>For a REFER: it asks to cancel the attempt.</summary>
    public bool IsAbort { get; set; }

    /// <summary>The same request one hop earlier, once the transfer is laid out; likewise the rest.</summary>
    public Transaction? Previous { get; set; }

    /// <summary>Of several forks, the one that was answered, or else the last.</summary>
    public Transaction? Next { get; set; }

    /// <summary>The call on whose path it was laid out.</summary>
    public Conversation Conversation { get; set; } = null!;

    /// <summary>Its place in <see cref="Conversation.Transactions"/>.</summary>
    public int Index { get; set; }

    /// <summary>The sender's place on the call's path, counted from its near end.</summary>
    public int From { get; set; } = -1;

    public int To { get; set; } = -1;

    /// <summary>A fork or an earlier try, which did not lead to the party at the far end.</summary>
    public bool IsAside { get; set; }

    /// <summary>It belongs to another attempt in the same dialog, or to another event package.</summary>
    public bool IsForeign { get; set; }

    public bool WasOpenAt(long time) => Final is null || LastTime >= time;

    /// <summary>Whether both run between the same two parties in the same direction. One port may be ephemeral.</summary>
    public bool SharesHop(Transaction other) => Source.Address == other.Source.Address && Destination.Address == other.Destination.Address
        && (Source.Address != Destination.Address || Source.Port == other.Source.Port || Destination.Port == other.Destination.Port);

    /// <summary>False if the message only repeats one that is already here.</summary>
    public bool Add(Sighting sighting)
    {
        long time = sighting.Envelope.Time;
        if (sighting.IsRequest)
        {
            bool isNew = Request is null;
            if (isNew)
                TakeRequest(sighting);
            if (isNew || time - _lastRequest >= ShortestRetransmission)
                (Retransmissions, _lastRequest) = (isNew ? 0 : Retransmissions + 1, time);
            return isNew;
        }

        int status = sighting.Status;
        bool first = !HasResponse;
        HasResponse = true;
        if (status == 100)
            return first;
        if (Final is not null && Repeats(Final, sighting))
        {
            if (time - _lastFinal >= ShortestRetransmission)
                (FinalRetransmissions, _lastFinal) = (FinalRetransmissions + 1, time);
            return false;
        }

        if (IsAmongOthers(sighting))
            return false;
        Sighting? loser = sighting;
        if (status >= 200 && (Final is null || (!Succeeded && status < 300)))
        {
            loser = Final;
            TakeFinal(sighting);
        }

        if (loser is not null)
            _others.Add(loser);
        return true;
    }

    private static int Seconds(ReadOnlySpan<byte> text) => SipText.TryNumber(text, out long value) ? (int)Math.Min(value, 1_000_000) : -1;

    private void TakeRequest(Sighting request)
    {
        (Request, _requestHasFocus) = (request, NamesFocus(request));
        _requestDeclines = Method == SipMethod.Refer && (request.Lists(SipHeader.Require, "nosub"u8) || request.Lists(SipHeader.Require, "explicitsub"u8));
        if (Method == SipMethod.Notify)
            _expirySeconds = Seconds(new Parameters(request.Header(SipHeader.SubscriptionState)).Get("expires"u8));
    }

    private void TakeFinal(Sighting final)
    {
        (Final, Status, _finalHasFocus) = (final, final.Status, NamesFocus(final));
        LastTime = _lastFinal = final.Envelope.Time;
        _finalDeclines = final.Has(SipHeader.ReferSub) && final.SaysNoSubscription();
        if (Method != SipMethod.Notify && Succeeded && final.Has(SipHeader.Expires))
            _expirySeconds = Seconds(final.Header(SipHeader.Expires));
    }

    private bool NamesFocus(Sighting message) => Method is SipMethod.Invite or SipMethod.Refer or SipMethod.Update && message.IsFocus(SipHeader.Contact);

    private bool IsAmongOthers(Sighting sighting)
    {
        for (int i = Others.Length - 1; i >= Math.Max(0, Others.Length - 16); i--)
        {
            if (Repeats(Others[i], sighting))
                return true;
        }

        return false;
    }

    private static bool Repeats(Sighting earlier, Sighting later) => earlier.Status == later.Status
        && earlier.ToTag.SequenceEqual(later.ToTag) && earlier.Header(SipHeader.RSeq).SequenceEqual(later.Header(SipHeader.RSeq));
}
