namespace EctTrace.Sip.Tests;

/// <summary>How grave a planted fault is, by the source of the rule that it breaks.</summary>
internal enum Weight
{
    /// <summary>An RFC's requirement: it fails under every profile.</summary>
    Rfc,

    /// <summary>A 3GPP "shall", or the AS's part in a test purpose.</summary>
    Ims,

    /// <summary>A "should", or a test purpose's letter: it fails only under the strict profile.</summary>
    Should,

    /// <summary>It fails only when the 34.229 suites are chosen.</summary>
    Test,

    /// <summary>Nobody's fault: bad practice, or a message that the tap missed.</summary>
    None,
}

/// <summary>One fault in one setting.</summary>
/// <param name="Setting">The name of the conforming story that it spoils.</param>
/// <param name="Tell">Tells the spoilt story, given the conforming way to tell it.</param>
/// <param name="Also">Other roles that the story cannot help putting in the wrong.</param>
internal sealed record Fault(string Setting, string Culprit, Weight Weight, Func<TransferFlow, Func<TransferFlow, Trace>, Trace> Tell, string Also)
{
    private static readonly Lazy<Dictionary<string, Fault>> Known = new(() =>
    {
        var all = new Dictionary<string, Fault>();
        TransferorFaults.AddTo(new FaultList(all, "transferor"));
        TestSystemFaults.AddTo(new FaultList(all, "transferor"));
        TransfereeFaults.AddTo(new FaultList(all, "transferee"));
        TargetFaults.AddTo(new FaultList(all, "target"));
        ServerFaults.AddTransferorAs(new FaultList(all, "transferor-as"));
        ServerFaults.AddTransfereeAs(new FaultList(all, "transferee-as"));
        ServerFaults.AddIntermediary(new FaultList(all, "intermediary"));
        ServerFaults.AddTap(new FaultList(all, "tap"));
        return all;
    });

    public static IReadOnlyDictionary<string, Fault> All => Known.Value;

    public Transport Transport { get; init; }

    public Trace ToTrace()
    {
        Conforming.Story story = Conforming.All[Setting];
        Trace trace = Tell(story.NewFlow(), story.Tell);
        return Culprit == "tap" || Transport == Transport.Tcp ? trace : trace.WithRetransmissions();
    }
}

/// <summary>Collects the faults of one role. Each is planted in every story that <see cref="Settings"/> names at the time.</summary>
internal sealed class FaultList(Dictionary<string, Fault> all, string culprit)
{
    public string[] Settings { get; set; } = [];

    public Transport Transport { get; set; }

    /// <summary>A fault that hooks plant in the conforming story.</summary>
    public void Plant(Weight weight, string name, Action<TransferFlow> plant, string also = "") => Add(weight, name, also, (t, tell) =>
    {
        plant(t);
        return tell(t);
    });

    /// <summary>A fault in one message. The servers' faults are made at the server.</summary>
    public void Alter(Weight weight, string name, string step, Action<Message> edit, string also = "") =>
        Plant(weight, name, t => t.Flow.Alter(step, edit, Place(t)), also);

    public void Drop(Weight weight, string name, string step, string also = "") => Plant(weight, name, t => t.Flow.Drop(step, Place(t)), also);

    /// <summary>A fault that needs a story of its own, in the setting's network and style.</summary>
    public void Tell(Weight weight, string name, Func<TransferFlow, Trace> tell, string also = "") => Add(weight, name, also, (t, _) => tell(t));

    public void Lose(string name, Func<Packet, bool> lost) => Add(Weight.None, name, "", (t, tell) => tell(t).Where(packet => !lost(packet)));

    private Server? Place(TransferFlow t) => culprit is "transferor" or "transferee" or "target" ? null : t.Flow.Topology.Server;

    private void Add(Weight weight, string name, string also, Func<TransferFlow, Func<TransferFlow, Trace>, Trace> tell)
    {
        foreach (string setting in Settings)
            all.Add($"{culprit} {name} ({setting})", new Fault(setting, culprit, weight, tell, also) { Transport = Transport });
    }
}

internal static class Edits
{
    public static void ReplaceInBody(this Message message, string part, string replacement)
    {
        Assert.Contains(part, message.Body, StringComparison.Ordinal);
        message.Body = message.Body.Replace(part, replacement, StringComparison.Ordinal);
    }

    /// <summary>A flaw of grammar outside the transfer's own fields.</summary>
    public static void AddStrayLine(this Message message) => message.Add("Subject", "transfer\r\nthis line has no colon");
}
