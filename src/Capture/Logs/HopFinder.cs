namespace EctTrace.Capture.Logs;

/// <summary>One hop of the requests that one side of a call sends, and of their responses.</summary>
internal sealed class InferredHop(Endpoint sender, ulong callId)
{
    public Endpoint Sender => sender;

    public ulong CallId => callId;

    /// <summary>The tag of the other side of the dialog, or 0.</summary>
    public ulong PeerTag { get; set; }

    public Endpoint Receiver { get; private set; } = LogAddress.Unknown(2);

    public HopClue Clue { get; private set; }

    public void Offer(Endpoint? receiver, HopClue clue)
    {
        if (clue > Clue && receiver is { } known && known != sender)
            (Receiver, Clue) = (known, clue);
    }

    /// <summary>Once a message has been given these addresses, the later ones must have the same.</summary>
    public void Settle() => Clue = HopClue.Settled;
}

/// <summary>What shows where a request went, from the weakest to the strongest.</summary>
internal enum HopClue { None, FirstRequestUri, AnswersContact, RequestUriInDialog, Route, PeersVia, NextVia, Settled }

/// <summary>
/// Supplies the addresses that a banner leaves out. The top Via names the sender of a request. The receiver is known best from
/// later messages: by the Via that it adds when it passes the request on, or by the one in its own requests in that dialog.
/// </summary>
internal sealed class HopFinder
{
    private Dictionary<HopKey, InferredHop> _hops = [], _olderHops = [];

    /// <summary>For each side of a call, the sender that is nearest to it.</summary>
    private Dictionary<(ulong CallId, ulong Tag), (Endpoint Sender, int Vias)> _origins = [], _olderOrigins = [];

    /// <summary>The writer of the log. It is one node, so it has one address here, however many interfaces it has.</summary>
    private Endpoint? _own;
    private Endpoint? _likelyOwn;

    /// <summary>Whether later messages can add nothing to what is known of this one.</summary>
    public bool IsSettled(LoggedMessage message) =>
        message is { Source: not null, Destination: not null } || (message.Hop is null && _own is not null);

    public void Learn(LoggedMessage message)
    {
        Endpoint? peer = message.Source ?? message.Destination;
        if (message is { Source: not null, Destination: not null })
            return;

        // When its own address turns up as a peer, the text goes on with the log of another node.
        if (peer is not null && peer == _own)
            _own = _likelyOwn = null;
        if (peer is not null && _own is { } own)
        {
            (message.Source, message.Destination) = (message.Source ?? own, message.Destination ?? own);
            return;
        }

        var headers = new MessageHeaders(message);
        Endpoint? sender = MessageHeaders.SenderOf(headers.TopVia);
        if (message.Direction != Direction.Unknown && _own is null)
        {
            if (message.IsRequest == (message.Direction == Direction.Sent))
                _own = sender;
            else if (_likelyOwn is not { } likely || LogAddress.IsMadeUp(likely))
                _likelyOwn = MessageHeaders.HostOf(message.IsRequest ? headers.StartLine : headers.Contact) ?? _likelyOwn;
        }
        if (peer is null)
            message.Hop = LearnHop(headers, sender ?? LogAddress.Unknown(3), message.IsRequest);
    }

    public void Complete(LoggedMessage message)
    {
        if (message.Direction == Direction.Received)
            message.Destination ??= _own ??= _likelyOwn ?? LogAddress.Unknown(1);
        else if (message.Direction == Direction.Sent)
            message.Source ??= _own ??= _likelyOwn ?? LogAddress.Unknown(1);
        if (message.Hop is not { } hop)
            return;

        var peer = (hop.CallId, hop.PeerTag);
        if (hop.Clue < HopClue.PeersVia && (_origins.TryGetValue(peer, out var origin) || _olderOrigins.TryGetValue(peer, out origin)))
            hop.Offer(origin.Sender, HopClue.PeersVia);
        hop.Settle();
        message.Source ??= message.IsRequest ? hop.Sender : hop.Receiver;
        message.Destination ??= message.IsRequest ? hop.Receiver : hop.Sender;
    }

    /// <summary>FNV-1a. An empty text gives 0.</summary>
    private static ulong Hash(ReadOnlySpan<byte> text)
    {
        ulong hash = 0;
        foreach (byte value in text)
            hash = (hash ^ value) * 0x100000001B3;
        return hash;
    }

    private InferredHop LearnHop(MessageHeaders headers, Endpoint sender, bool isRequest)
    {
        if (_hops.Count >= LogLimits.InferredDialogs / 2)
            (_olderHops, _hops, _olderOrigins, _origins) = (_hops, [], _origins, []);

        (ulong callId, ulong tag) = (Hash(headers.CallId), Hash(headers.FromTag));
        InferredHop hop = HopOf(new HopKey(callId, tag, sender, headers.Vias));
        if (!headers.ToTag.IsEmpty)
            hop.PeerTag = Hash(headers.ToTag);
        if (!_origins.TryGetValue((callId, tag), out var origin) || headers.Vias < origin.Vias)
            _origins[(callId, tag)] = (sender, headers.Vias);
        if (MessageHeaders.SenderOf(headers.SecondVia) is { } previous)
            HopOf(new HopKey(callId, tag, previous, headers.Vias - 1)).Offer(sender, HopClue.NextVia);

        if (isRequest)
        {
            hop.Offer(MessageHeaders.HostOf(headers.Route), HopClue.Route);
            hop.Offer(
                MessageHeaders.HostOf(headers.StartLine),
                headers.ToTag.IsEmpty ? HopClue.FirstRequestUri : HopClue.RequestUriInDialog);
        }
        else if (headers.CSeq.EndsWith("INVITE"u8) && headers.StartLine[8] < '3')
        {
            hop.Offer(MessageHeaders.HostOf(headers.Contact), HopClue.AnswersContact);
        }
        return hop;
    }

    private InferredHop HopOf(HopKey key)
    {
        if (!_hops.TryGetValue(key, out InferredHop? hop))
            _hops[key] = hop = _olderHops.GetValueOrDefault(key) ?? new InferredHop(key.Sender, key.CallId);
        return hop;
    }

    /// <summary>The count of Vias tells apart the hops of a request that passes one proxy twice.</summary>
    private readonly record struct HopKey(ulong CallId, ulong FromTag, Endpoint Sender, int Vias);
}
