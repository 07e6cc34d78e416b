using System.Globalization;
using EctTrace.Correlation;
using EctTrace.Correlation.Dss1;
using EctTrace.Oracle.Matching;
using EctTrace.Parser.Dss1;

namespace EctTrace.Oracle.Dss1;

/// <summary>The words of DSS1 test purposes. A state is always the user's, just before the message in hand.</summary>
internal sealed class Dss1Vocabulary : Vocabulary
{
    private static readonly string[] YesOrNo = ["yes", "no"];
    private static readonly string[] CallNames = ["other", "CR1", "CR2", "CR3"];

    private Dss1Vocabulary()
    {
        Dictionary<string, Field> fields = [];
        AddMessageFields(fields);
        AddComponentFields(fields);
        AddStates(fields);
        AddFacts(fields);
        Fields = fields;
    }

    public static Dss1Vocabulary Instance { get; } = new();

    public override long Timer => Attempt.ReactionTime;

    public override IReadOnlyList<Role> Roles { get; } = [Role.User, Role.Network];

    public override IReadOnlyDictionary<string, (int Low, int High)> Messages { get; } =
        Enum.GetValues<MessageType>().ToDictionary(Q931Text.NameOf, type => ((int)type, (int)type));

    public override IReadOnlyDictionary<string, int> Calls { get; } = CallNames.Index().ToDictionary(call => call.Item, call => 1 << call.Index);

    public override IReadOnlyDictionary<string, Field> Fields { get; }

    /// <summary>The letter of the DSS1 test purposes fails under every profile, so this only weighs the user's own.</summary>
    public override Profile AutoProfile(Transfer transfer) => Profile.Strict;

    public override IReadOnlyList<Scene> Stage(Transfer transfer) => [new Dss1Scene((Dss1Transfer)transfer)];

    public override string Circumstances(Transfer transfer)
    {
        var isdn = (Dss1Transfer)transfer;
        Dss1Event first = isdn.Events.First(step => step.Component is not null);
        string calls = string.Join(" and ", first.States.Select((states, i) => states is { Call: { } call, Auxiliary: { } auxiliary }
            ? $"{CallNames[isdn.Calls[i].Number]} in {NameOf(call)} ({Names.Of(auxiliary)})"
            : $"{CallNames[isdn.Calls[i].Number]} in states that the capture does not show"));
        string rest = isdn.Kind == TransferKind.Remote ? "; silence is judged only on an option that a PICS claims"
            : isdn.Calls.Count == 1 ? ", and no second call is known"
            : "";
        return $"the {(first.IsFromUser ? "user" : "network")} sent {first.Component!.Operation} with {calls}{rest}";
    }

    private void AddMessageFields(Dictionary<string, Field> fields)
    {
        fields["message"] = OfMessage("the message type", step => Q931Text.NameOf(step.Message.Type), [.. Messages.Keys]);
        fields["call"] = OfMessage("the call that it is on", (transfer, step) => CallNames[transfer.Calls[step.CallIndex].Number], CallNames);
        fields["cause"] = OfMessage("the cause value", step => Text(step.Message.Cause));
        fields["connected-subaddress"] = OfMessage("the subaddress information of the Connected subaddress element, in hex",
            step => step.Message.Find(ElementId.ConnectedSubaddress) is [_, _, ..] element ? Convert.ToHexString(element[1..]) : null);
        fields["changes-state"] = OfMessage(
            "whether it takes its call to another call state, or is a STATUS that reports another; answering the network's clearing does not count",
            step => Field.YesNo(step.After.Call != step.Before.Call && step.Before.Call != CallState.DisconnectIndication), YesOrNo);
        fields["changes-aux"] = OfMessage("whether it takes its call to another auxiliary state",
            step => Field.YesNo(step.After.Auxiliary != step.Before.Auxiliary), YesOrNo);
    }

    private static void AddComponentFields(Dictionary<string, Field> fields)
    {
        fields["component"] = OfComponent("the kind of its component that belongs to this transfer", ect => Names.Of(ect.Kind), [.. Names.All<ComponentKind>().Skip(1)]);
        fields["operation"] = OfComponent("the operation that the component invokes, answers or rejects", ect => ect.Operation.ToString(), Enum.GetNames<EctOperation>());
        fields["valid"] = new Field("whether the component is coded as its operation requires; an unexpected error or LinkId is invalid if it was rejected", true,
            (_, message) => message is Dss1SceneEvent { Source.Component.Values: { } values } step
                ? Field.YesNo(values.Flaw is null && !(values.IsUnexpected && step.IsRejected))
                : null)
        { Values = YesOrNo, Header = "Facility" };
        fields["flaw"] = OfComponent("why the component is invalid", ect => ect.Values.Flaw);
        fields["error"] = OfComponent("the error of a return error, such as notAvailable", ect => ect.Values.Error);
        fields["problem"] = OfComponent("the problem of a reject, such as mistypedResult", ect => ect.Component.Problem);
        fields["LinkId"] = OfComponent("the LinkId of a result or an ExplicitEctExecute", ect => Text(ect.Values.LinkId));
        fields["status"] = OfComponent("what an EctInform says of the other call", ect => ect.Values.Status, ["alerting", "active"]);
        fields["redirectionNumber"] = OfComponent("the digits of an EctInform's number, or restricted or unavailable", ect => ect.Values.RedirectionNumber);
        fields["subaddress"] = OfComponent("the subaddress information of a SubaddressTransfer, in hex", ect => ect.Values.Subaddress);
        fields["loopResult"] = OfComponent("the result of an EctLoopTest, such as noLoopExists", ect => ect.Values.LoopResult);
    }

    private static void AddStates(Dictionary<string, Field> fields)
    {
        string[] callStates = [.. Enum.GetValues<CallState>().Select(state => NameOf(state))];
        fields["state"] = OfMessage("the call state of its own call", step => NameOf(step.Before.Call), callStates);
        for (int i = 1; i < CallNames.Length; i++)
        {
            int number = i;
            fields[$"{CallNames[i]}.state"] = OfMessage($"the call state of {CallNames[i]}",
                (transfer, step) => StatesOf(transfer, step, number) is { } states ? NameOf(states.Call) : null, callStates);
            fields[$"{CallNames[i]}.aux"] = OfMessage($"the auxiliary state of {CallNames[i]}",
                (transfer, step) => StatesOf(transfer, step, number) is not { } states ? null : states.Auxiliary is { } known ? Names.Of(known) : Field.Unknown,
                Names.All<AuxiliaryState>());
        }

        fields["held-calls"] = OfMessage("how many of CR1 and CR2 are held", (transfer, step) =>
        {
            CallStates[] pair = [.. new[] { StatesOf(transfer, step, 1), StatesOf(transfer, step, 2) }.OfType<CallStates>()];
            return pair.Any(states => states.Auxiliary is null) ? Field.Unknown : Text(pair.Count(states => states.IsHeld));
        }, ["0", "1", "2"]);
        fields["ect-state"] = OfMessage("the ECT state; transferred follows the first EctInform", step => Names.Of(step.EctState), Names.All<EctState>());
    }

    private static void AddFacts(Dictionary<string, Field> fields)
    {
        fields["kind"] = Fact("the kind of transfer", transfer => Names.Of(transfer.Kind), ["implicit", "explicit", "private", "remote"]);
        fields["outcome"] = Fact("whether the call moved", transfer => Names.Of(transfer.Outcome), ["completed", "rejected", "unknown"]);
        fields["third-call"] = Fact("whether an explicit transfer has a CR3, active and not held", transfer => Field.YesNo(transfer.IndexOf(3) >= 0), YesOrNo);
    }

    private static CallStates? StatesOf(Dss1Transfer transfer, Dss1Event step, int number) => transfer.IndexOf(number) is >= 0 and int index ? step.States[index] : null;

    private static string NameOf(CallState? state) => state is { } known ? $"U{(int)known:00}" : Field.Unknown;

    private static string? Text(int? number) => number?.ToString(CultureInfo.InvariantCulture);

    private static Field Fact(string meaning, Func<Dss1Transfer, string?> read, string[] values) =>
        new(meaning, false, (scene, _) => read(((Dss1Scene)scene).Transfer)) { Values = values };

    private static Field OfMessage(string meaning, Func<Dss1Transfer, Dss1Event, string?> read, IReadOnlyList<string>? values = null) =>
        new(meaning, true, (scene, message) => read(((Dss1Scene)scene).Transfer, ((Dss1SceneEvent)message).Source)) { Values = values };

    private static Field OfMessage(string meaning, Func<Dss1Event, string?> read, IReadOnlyList<string>? values = null) =>
        OfMessage(meaning, (_, step) => read(step), values);

    private static Field OfComponent(string meaning, Func<EctComponent, string?> read, IReadOnlyList<string>? values = null) =>
        OfMessage(meaning, step => step.Component is { } ect ? read(ect) : null, values) with { Header = "Facility" };
}
