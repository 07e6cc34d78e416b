namespace EctTrace.Traffic;

/// <summary>What a report must say of a transfer, in the report's words.</summary>
public sealed record Truth(string Kind, string Outcome, string Verdict);

/// <summary>One call of a load with all that follows from it, and its truth if it is transferred.</summary>
internal sealed record Story(Flow Flow, Truth? Truth)
{
    /// <summary>Long enough for a missing NOTIFY to be overdue while the call's own messages still show that the capture runs.</summary>
    private const double LongTalk = 110;

    /// <summary>Legs that a report may leave out of the transfer.</summary>
    public IReadOnlyList<string> OptionalCallIds { get; init; } = [];

    public static Story Plain(Load load, int seed)
    {
        if (load.Pbx)
            return new PbxStory(load, seed).Plain();
        Flow flow = NewFlow(load, seed);
        DialogEnd call = flow.Call(flow.NewPhone("caller"), flow.NewPhone("callee"));
        flow.Now = (long)(Duration(flow) * 1e6);
        (flow.Ids.Random.Next(2) == 0 ? call : call.Far).Bye(Steps.End);
        return new Story(flow, null);
    }

    public static Story Transferred(Load load, int seed, bool faulty)
    {
        if (load.Pbx)
            return new PbxStory(load, seed).Transferred(faulty);
        Flow flow = NewFlow(load, seed);
        Random random = flow.Ids.Random;
        var style = (Style)random.Next(3);
        var transfer = new TransferFlow(flow, style)
        {
            Target = load.OneTarget ? new Phone(Phone.Target, "192.0.2.80", "+18005550100") : flow.NewPhone(Phone.Target),
            TransfereeCalls = style != Style.Consultative && random.Next(2) == 0,
            TargetAnswer = style != Style.Consultative && !faulty && random.Next(10) == 0 ? 486 : 200,
        };
        if (faulty)
            PlantFault(transfer, random.Next(3));

        transfer.Establish();
        transfer.Transfer();
        transfer.HangUp(faulty ? LongTalk : Math.Max(1, Duration(flow) - (flow.Now / 1e6)));
        string outcome = transfer.TargetAnswer < 300 ? "completed" : "failed";
        return new Story(flow, new Truth(style.ToString().ToLowerInvariant(), outcome, faulty ? "fail" : "pass"));
    }

    /// <summary>Each of these fails under the IMS profile, and changes neither kind nor outcome.</summary>
    private static void PlantFault(TransferFlow transfer, int which)
    {
        Flow flow = transfer.Flow;
        switch (transfer.Style, which)
        {
            case (Style.Consultative, 0):
                flow.Alter(Steps.Refer, refer => refer.Replace("Refer-To", "&Require=replaces", ""));
                break;
            case (Style.Blind, 0):
                flow.Drop(Steps.Trying);
                flow.Drop(Steps.Result);
                break;
            case (_, 1):
                flow.Alter(Steps.Trying, notify => notify["Subscription-State"] = null);
                break;
            default:
                flow.Alter(Steps.Invite, invite => invite["Referred-By"] = null);
                break;
        }
    }

    private static Flow NewFlow(Load load, int seed) => new(load.ProxyOnly || seed % 2 == 0 ? Topology.Proxied() : Topology.IscBridged(), seed);

    private static double Duration(Flow flow) => 10 + (110 * flow.Ids.Random.NextDouble());
}
