namespace EctTrace.Traffic;

/// <summary>
/// What a PBX does with calls, after recordings of Asterisk and FreeSWITCH. It rewrites both numbers, puts the registered Contact
/// into To, and gives each leg its own Call-ID, tags and SDP origin. No header joins two legs.
/// </summary>
internal sealed class PbxFlow(Flow flow)
{
    public const string CompanyNumber = "+4930555000";

    public const string Address = "198.51.100.10";

    private readonly BackToBack _server = new("pbx", Address) { Keys = Keys.None };

    public Host Trunk { get; } = new BackToBack("trunk", "203.0.113.20") { Keys = Keys.None };

    /// <summary>The Call-IDs of the legs to group members who rang and lost.</summary>
    public List<string> LostRings { get; } = [];

    private Random Random => flow.Ids.Random;

    public static string UriOf(string user) => $"sip:{user}@{Address}";

    /// <summary>The time that the server takes to act on another leg: 1 to 30 ms, mostly near the low end.</summary>
    public void Think() => flow.Wait(0.001 + (0.029 * Math.Pow(Random.NextDouble(), 2)));

    /// <summary>A call that is answered. Returns the server's end of each leg.</summary>
    public (DialogEnd Caller, DialogEnd Callee) Call(Line caller, Destination destination, string step)
    {
        string dialled = caller.IsOutside ? DirectDialIn(destination) : destination.Dialled;
        DialogEnd end = DialogEnd.Lay(flow, caller.Host, [], _server, UriOf(dialled));
        end.LocalUri = caller.IsOutside ? $"sip:{caller.User}@{caller.Host.Address}" : UriOf(caller.User);
        (end.Contact, end.Peer.Contact) = (caller.Contact, $"sip:{_server.HostPort}");
        Exchange invite = end.Invite(step);

        Think();
        Exchange[] tries = Ring(caller, destination, $"{step}-out", referredBy: null);
        Think();
        invite.Respond(180);
        Answer(tries);
        Think();
        invite.Answer();
        LostRings.AddRange(tries.Skip(1).Select(lost => lost.Sender.CallId));
        return (end.Peer, tries[0].Sender);
    }

    /// <summary>Sends an INVITE to each line of the destination. They ring, unless they are to be busy.</summary>
    public Exchange[] Ring(Line caller, Destination destination, string step, string? referredBy, bool busy = false)
    {
        // The line that answers is not always the first to be called.
        var tries = new Exchange[destination.Lines.Count];
        int first = Random.Next(tries.Length);
        for (int i = 0; i < tries.Length; i++)
        {
            int turn = (first + i) % tries.Length;
            tries[turn] = Dial(caller, destination.Lines[turn], step, referredBy);
        }
        foreach (Exchange invite in tries)
        {
            invite.Respond(100);
            invite.Respond(busy ? 486 : 180);
        }
        return tries;
    }

    /// <summary>The first try is answered after a while, and the server cancels the others.</summary>
    public void Answer(Exchange[] tries)
    {
        flow.Wait(1 + (7 * Random.NextDouble()));
        tries[0].Answer();
        foreach (Exchange lost in tries.Skip(1))
            lost.Cancel();
    }

    /// <summary>One of two joined parties hangs up, and the server clears the other.</summary>
    public void HangUp(DialogEnd one, DialogEnd other)
    {
        if (Random.Next(2) == 0)
            (one, other) = (other, one);
        one.Peer.Bye(Steps.End);
        Think();
        other.Bye(Steps.End);
    }

    private Exchange Dial(Line caller, Line callee, string step, string? referredBy)
    {
        DialogEnd end = DialogEnd.Lay(flow, _server, [], callee.Host, callee.Contact);
        end.LocalUri = UriOf(callee.IsOutside ? CompanyNumber : caller.Shown);
        (end.Contact, end.Peer.Contact) = ($"sip:pbx@{_server.HostPort}", callee.Contact);
        return end.Invite(step, invite =>
        {
            invite["P-Asserted-Identity"] = caller.IsOutside || callee.IsOutside ? $"<{end.LocalUri}>" : null;
            invite["Referred-By"] = referredBy;
        });
    }

    /// <summary>The public number of a destination: one that ends in the extension, or the company's, which tells nothing.</summary>
    private string DirectDialIn(Destination destination) => Random.Next(2) == 0 ? $"+4930{destination.Dialled}" : CompanyNumber;
}
