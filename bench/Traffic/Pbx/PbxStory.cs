namespace EctTrace.Traffic;

/// <summary>The calls of a PBX load: between extensions, in from the trunk and out to it, and to ring groups.</summary>
internal sealed class PbxStory
{
    /// <summary>The most phones, and the most numbers, that one story draws.</summary>
    public const int MostPhones = 12;

    /// <summary>The group that takes every transfer of a load with one target, and how many agents it has.</summary>
    private const string BusyGroup = "600";
    private const int Agents = 8;

    private readonly Load _load;
    private readonly Flow _flow;
    private readonly PbxFlow _pbx;

    public PbxStory(Load load, int seed)
    {
        _load = load;
        _flow = new Flow(Topology.Direct().Plain(), seed);
        _pbx = new PbxFlow(_flow);
    }

    private Random Random => _flow.Ids.Random;

    public Story Plain()
    {
        Line caller = Random.Next(3) == 0 ? Outside() : Extension();
        Destination destination = _load.OneTarget && Random.Next(10) == 0 ? TheBusyGroup() : Anywhere(mayBeOutside: !caller.IsOutside);
        var (calling, called) = _pbx.Call(caller, destination, Steps.Call);
        Talk();
        _pbx.HangUp(calling, called);
        return new Story(_flow, null);
    }

    /// <summary>An extension transfers its call, and the server takes the REFER itself.</summary>
    public Story Transferred(bool faulty)
    {
        var style = (Style)Random.Next(3);
        bool busy = style != Style.Consultative && !faulty && Random.Next(10) == 0;
        Line transferor = Extension(), transferee = Random.Next(2) == 0 ? Outside() : Extension();
        Destination target = _load.OneTarget ? TheBusyGroup() : Anywhere(mayBeOutside: true);
        if (faulty)
            _flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = null);

        var (toTransferor, toTransferee) = Connect(transferor, transferee);
        _flow.Wait(2 + (10 * Random.NextDouble()));
        toTransferor.Peer.Reinvite(Steps.Hold, "sendonly");
        _flow.Wait(1 + (3 * Random.NextDouble()));
        DialogEnd? toTarget = style == Style.Consultative
            ? JoinConsultation(toTransferor, transferor, target)
            : CallTarget(toTransferor, transferee, target, style, busy);

        if (toTarget is null)
        {
            _pbx.Think();
            toTransferee.Bye(Steps.End);
        }
        else
        {
            Talk();
            _pbx.HangUp(toTransferee, toTarget);
        }
        var truth = new Truth(style.ToString().ToLowerInvariant(), busy ? "failed" : "completed", faulty ? "fail" : "pass");
        return new Story(_flow, truth) { OptionalCallIds = _pbx.LostRings };
    }

    /// <summary>The original call, which either party places. Returns the server's end of each leg.</summary>
    private (DialogEnd ToTransferor, DialogEnd ToTransferee) Connect(Line transferor, Line transferee)
    {
        if (Random.Next(3) == 0)
            return _pbx.Call(transferor, new Destination(transferee), Steps.Call);
        var (caller, callee) = _pbx.Call(transferee, Random.Next(5) == 0 ? Group(transferor) : new Destination(transferor), Steps.Call);
        return (callee, caller);
    }

    /// <summary>The server joins the two far legs inside, and sends nothing on either.</summary>
    private DialogEnd JoinConsultation(DialogEnd toTransferor, Line transferor, Destination target)
    {
        var (consultation, toTarget) = _pbx.Call(transferor, target, Steps.Consult);
        _flow.Wait(2 + (10 * Random.NextDouble()));
        Refer(toTransferor.Peer, $"{PbxFlow.UriOf(target.Dialled)}?Replaces={Uri.EscapeDataString(consultation.Peer.Replaces)}");
        _pbx.Think();
        consultation.Bye(Steps.TargetBye);
        Notify(toTransferor, 100);
        Notify(toTransferor, 200);
        toTransferor.Peer.Bye(Steps.Bye);
        return toTarget;
    }

    /// <summary>Returns the server's end of the leg that was answered, or null if the target was busy.</summary>
    private DialogEnd? CallTarget(DialogEnd toTransferor, Line transferee, Destination target, Style style, bool busy)
    {
        string? referredBy = Refer(toTransferor.Peer, PbxFlow.UriOf(target.Dialled));
        Notify(toTransferor, 100);
        long accepted = _flow.Now;
        if (style == Style.Blind)
            toTransferor.Peer.Bye(Steps.Bye);

        long left = _flow.Now;
        _flow.Now = accepted;
        _pbx.Think();
        Exchange[] tries = _pbx.Ring(transferee, target, Steps.Invite, referredBy, busy);
        if (!busy)
            _pbx.Answer(tries);
        _pbx.Think();
        _flow.Now = Math.Max(_flow.Now, left);
        Notify(toTransferor, busy ? 486 : 200);
        if (style != Style.Blind)
            toTransferor.Peer.Bye(Steps.Bye);
        return busy ? null : tries[0].Sender;
    }

    /// <summary>Returns the Referred-By, which one phone in four leaves out.</summary>
    private string? Refer(DialogEnd transferor, string uri)
    {
        string? referredBy = Random.Next(4) == 0 ? null : $"<{transferor.LocalUri}>";
        transferor.Send("REFER", Steps.Refer, refer => (refer["Refer-To"], refer["Referred-By"]) = ($"<{uri}>", referredBy)).Respond(202);
        return referredBy;
    }

    private static void Notify(DialogEnd server, int status) => server.Send("NOTIFY", status < 200 ? Steps.Trying : Steps.Result, notify =>
    {
        notify["Event"] = "refer";
        notify["Subscription-State"] = status < 200 ? "active;expires=600" : "terminated;reason=noresource";
        notify.SetBody("message/sipfrag;version=2.0", Message.StatusLine(status) + "\r\n");
    }).Respond(200);

    private void Talk() => _flow.Wait(10 + (110 * Random.NextDouble()));

    private Destination Anywhere(bool mayBeOutside) => Random.Next(4) switch
    {
        0 => Group(Extension()),
        1 when mayBeOutside => new Destination(Outside()),
        _ => new Destination(Extension()),
    };

    private Destination Group(Line answers) =>
        new(_flow.Ids.Extension(), [answers, .. Enumerable.Range(0, Random.Next(1, 3)).Select(_ => Extension())]);

    /// <summary>One to three of the same few agents ring, whoever calls.</summary>
    private Destination TheBusyGroup()
    {
        int first = Random.Next(Agents);
        IEnumerable<int> agents = Enumerable.Range(first, Random.Next(1, 4)).Select(turn => 201 + (turn % Agents));
        return new(BusyGroup, [.. agents.Select(agent => new Line(new Phone("agent", $"192.0.2.{agent}", $"{agent}"), $"{agent}"))]);
    }

    private Line Extension()
    {
        string digits = _flow.Ids.Extension();
        return new Line(new Phone("extension", _flow.Ids.Address(), digits), digits);
    }

    private Line Outside() => new(_pbx.Trunk, $"171{_flow.Ids.Extension()}");
}
