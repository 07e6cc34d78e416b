namespace EctTrace.Traffic;

/// <summary>A request on its way across one leg, hop by hop, and the means to answer it.</summary>
public sealed class Exchange
{
    private sealed record Hop(Host From, Host To, Message Request, long Time);

    private readonly List<Hop> _hops = [];
    private readonly Exchange? _previous;
    private readonly Exchange? _next;
    private readonly bool _arrived;

    internal Exchange(DialogEnd sender, Message request, Exchange? previous)
    {
        Sender = sender;
        Request = request;
        _previous = previous;

        Host[] hosts = [sender.Host, .. sender.Proxies, sender.Peer.Host];
        for (int i = 0; i + 1 < hosts.Length; i++)
        {
            if (hosts[i] is Proxy proxy && i > 0)
                request = proxy.Forward(request, Flow, hosts[i - 1], hosts[i + 1]);
            if (!Flow.Transmit(hosts[i], hosts[i + 1], request, isOrigin: i == 0 && previous is null))
            {
                // A request that was never sent leaves no gap in its sender's numbers.
                if (i == 0 && request.Method != "ACK")
                    sender.CSeq--;
                return;
            }
            _hops.Add(new Hop(hosts[i], hosts[i + 1], request, Flow.Now));
            if (request.Method == "INVITE" && hosts[i + 1] is Server { SendsTrying: true })
                Flow.Transmit(hosts[i + 1], hosts[i], DialogEnd.ResponseTo(request, 100, ""), isOrigin: true);
        }

        sender.Peer.Receive(request);
        if (sender.Peer is { Bridge: { } onward, Host: BackToBack server })
            _next = new Exchange(onward, server.Forward(request, onward), this);
        _arrived = true;
    }

    public DialogEnd Sender { get; }

    /// <summary>The request as it was sent.</summary>
    public Message Request { get; }

    /// <summary>The request on the last hop that carried it.</summary>
    public Message Received => _next is { _hops.Count: > 0 } ? _next.Received : _hops.LastOrDefault()?.Request ?? Request;

    /// <summary>Whether the request reached the far end.</summary>
    public bool Arrived => _next?.Arrived ?? _arrived;

    private Flow Flow => Sender.Flow;

    /// <summary>Answers from the far end. Returns whether the response got back. A refused INVITE is acknowledged on each hop.</summary>
    public bool Respond(int status, Action<Message>? edit = null)
    {
        if (!Arrived)
            return false;
        if (_next is not null)
            return _next.Respond(status, edit);
        Message response = Sender.Peer.NewResponse(Received, status);
        edit?.Invoke(response);
        return Return(response, _hops.Count - 1, isOrigin: true);
    }

    /// <summary>Answers from a server on the way, the first time that the request reached it.</summary>
    public bool RespondFrom(Host server, int status, Action<Message>? edit = null)
    {
        int hop = _hops.FindIndex(hop => hop.To == server);
        if (hop < 0)
            return _next!.RespondFrom(server, status, edit);
        Message response = DialogEnd.ResponseTo(_hops[hop].Request, status, Flow.Ids.Hex(10));
        edit?.Invoke(response);
        return Return(response, hop, isOrigin: true);
    }

    /// <summary>200 with an SDP answer, and the ACK.</summary>
    public void Answer()
    {
        if (Respond(200, response => response.SetBody(Media.Type, Sender.Far.Media.Answer(Received.Body))) && Request.Method == "INVITE")
            Sender.Send("ACK", $"{Request.Step}/ack");
    }

    public void RingAndAnswer()
    {
        Respond(180);
        Flow.Wait(1 + (3 * Flow.Ids.Random.NextDouble()));
        Answer();
    }

    /// <summary>CANCEL and its 200 on each hop, then 487.</summary>
    public void Cancel()
    {
        for (Exchange? leg = this; leg is not null; leg = leg._next)
        {
            foreach (Hop hop in leg._hops)
            {
                Message cancel = Sibling(hop.Request, "CANCEL", hop.Request["To"]!);
                if (Flow.Transmit(hop.From, hop.To, cancel, isOrigin: ReferenceEquals(hop, _hops[0])))
                    Flow.Transmit(hop.To, hop.From, DialogEnd.ResponseTo(cancel, 200, leg.Sender.Peer.LocalTag), isOrigin: true);
            }
        }
        Respond(487);
    }

    /// <summary>The last proxy also tries another device, which rings. Returns the action by which the proxy cancels that branch.</summary>
    public Action Fork(Phone device)
    {
        if (_next is not null)
            return _next.Fork(device);
        Host proxy = _hops[^1].From;
        string tag = Flow.Ids.Hex(10);
        Message invite = Received.Clone();
        (invite.Step, invite.Uri) = ("fork", device.Contact);
        invite.Pop("Via");
        invite.Push("Via", proxy.NewVia(Flow));
        Message ringing = DialogEnd.ResponseTo(invite, 180, tag);
        ringing["Contact"] = $"<{device.Contact}>";

        Flow.Transmit(proxy, device, invite, isOrigin: false);
        Flow.Transmit(device, proxy, ringing, isOrigin: true);
        Return(ringing, _hops.Count - 2, isOrigin: false);
        return () =>
        {
            Message cancel = Sibling(invite, "CANCEL", invite["To"]!);
            Flow.Transmit(proxy, device, cancel, isOrigin: true);
            Flow.Transmit(device, proxy, DialogEnd.ResponseTo(cancel, 200, tag), isOrigin: true);
            Flow.Transmit(device, proxy, DialogEnd.ResponseTo(invite, 487, tag), isOrigin: true);
            Flow.Transmit(proxy, device, Sibling(invite, "ACK", ringing["To"]!), isOrigin: true);
        };
    }

    /// <summary>The retransmissions of a request that nobody answers, on each hop that carried it (RFC 3261 17.1). The clock stays.</summary>
    public void Retransmit()
    {
        foreach (Hop hop in _hops)
        {
            foreach (long delay in Retransmissions(capped: Request.Method != "INVITE"))
                Flow.Record(hop.Time + delay, hop.From, hop.To, hop.Request);
        }
        _next?.Retransmit();
    }

    /// <summary>Microseconds from the first sending to each further one, until 64*T1.</summary>
    public static IEnumerable<long> Retransmissions(bool capped = true)
    {
        const long T1 = 500_000, T2 = 4_000_000;
        for (long gap = T1, delay = T1; delay < 64 * T1; gap = capped ? Math.Min(2 * gap, T2) : 2 * gap, delay += gap)
            yield return delay;
    }

    private bool Return(Message response, int last, bool isOrigin)
    {
        for (int i = last; i >= 0; i--)
        {
            Hop hop = _hops[i];
            response = response.Clone();
            response.Set("Via", hop.Request.All("Via"));
            if (!Flow.Transmit(hop.To, hop.From, response, isOrigin && i == last))
                return false;
            if (response.Method == "INVITE" && response.Status >= 300)
                Flow.Transmit(hop.From, hop.To, Sibling(hop.Request, "ACK", response["To"]!), isOrigin: false);
        }

        Sender.Receive(Request, response);
        if (_previous is null)
            return true;
        Message relayed = ((BackToBack)Sender.Host).Forward(response, _previous._hops[^1].Request, _previous.Sender.Peer);
        return _previous.Return(relayed, _previous._hops.Count - 1, isOrigin: false);
    }

    /// <summary>A CANCEL, or the ACK for a failure: both share the INVITE's branch (RFC 3261 9.1 and 17.1.1.3).</summary>
    private static Message Sibling(Message invite, string method, string to)
    {
        var request = new Message { Step = $"{invite.Step}/{method.ToLowerInvariant()}", Method = method, Uri = invite.Uri };
        request.Add("Via", invite["Via"]!);
        request.Add("Max-Forwards", "70");
        request.Set("Route", invite.All("Route"));
        request.Add("From", invite["From"]!);
        request.Add("To", to);
        request.Add("Call-ID", invite["Call-ID"]!);
        request.Add("CSeq", $"{invite.CSeq} {method}");
        return request;
    }
}
