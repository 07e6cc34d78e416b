using System.Net;
using System.Text.Json;
using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.History.Records;

/// <summary>A transfer's facts as a record gives them, so that every report can show it as it shows one from a capture.</summary>
internal sealed class StoredTransfer : Transfer
{
    private readonly (Role Role, string? Node, string? Name)[] _products;
    private readonly Func<Ladder> _readLadder;

    public StoredTransfer(JsonElement facts, FrameReader frames, Func<Ladder> readLadder)
    {
        _readLadder = readLadder;
        _products = facts.List("products",
            product => (product.Choice<Role>("role"), product.OptionalText("node"), product.OptionalText("name")));
        Id = facts.Text("id");
        Protocol = facts.Choice<Protocol>("protocol");
        (Start, Finish, ObservedUntil) = (facts.Long("start"), facts.Long("finish"), facts.Long("observedUntil"));
        Kind = facts.Choice<TransferKind>("kind");
        Outcome = facts.Choice<Outcome>("outcome");
        OutcomeFrom = facts.OptionalChoice<OutcomeBasis>("outcomeFrom");
        Parties = new(facts.OptionalText("transferor"), facts.OptionalText("transferee"), facts.OptionalText("target"));
        Cause = facts.Optional("cause") is { } cause ? ReadCause(cause, frames) : null;
        Troubles = facts.List("troubles", trouble =>
            new Trouble(trouble.Text("code"), trouble.OptionalChoice<Role>("party"), frames.All(trouble), trouble.Text("summary")));
        Dialogs = facts.List("dialogs",
            dialog => new DialogLink(dialog.Text("callId"), dialog.Text("purpose"), dialog.Text("linkedBy")));
        Losses = facts.List("losses", ReadLoss);
    }

    public override string Id { get; }

    public override Protocol Protocol { get; }

    public override long Start { get; }

    public override long Finish { get; }

    public override long ObservedUntil { get; }

    public override TransferKind Kind { get; }

    public override Outcome Outcome { get; }

    public override OutcomeBasis? OutcomeFrom { get; }

    public override Cause? Cause { get; }

    public override IReadOnlyList<Trouble> Troubles { get; }

    public override Parties Parties { get; }

    public override IReadOnlyList<DialogLink> Dialogs { get; }

    public override IReadOnlyList<Loss> Losses { get; }

    public override string? ImplementationOf(Role role) => ImplementationOf(role, null);

    public override string? ImplementationOf(Role role, string? node)
    {
        int index = Array.FindIndex(_products, product => product.Role == role && product.Node == node);
        return index >= 0 ? _products[index].Name : node is null ? null : ImplementationOf(role);
    }

    private protected override Ladder BuildLadder() => _readLadder();

    private static Cause ReadCause(JsonElement cause, FrameReader frames) =>
        new(cause.Text("code"), frames.All(cause), cause.Text("summary"))
        {
            Status = cause.Optional("status")?.GetInt32(),
            Party = cause.OptionalChoice<Role>("party"),
            Node = cause.OptionalText("node"),
            Reason = cause.OptionalText("reason"),
        };

    private static Loss ReadLoss(JsonElement loss)
    {
        Address Host(string name) => Address.FromIPAddress(IPAddress.Parse(loss.Text(name)));

        return new(loss.Choice<LossKind>("kind"), loss.Long("from"), loss.Long("until"),
            loss.Optional("host") is null ? null : (Host("host"), Host("peer")));
    }
}
