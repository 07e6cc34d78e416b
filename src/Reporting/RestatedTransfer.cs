using EctTrace.Correlation;

namespace EctTrace.Reporting;

/// <summary>Another transfer's facts, of which a subclass tells some differently.</summary>
internal abstract class RestatedTransfer(Transfer original) : Transfer
{
    public override string Id => Original.Id;

    public override Protocol Protocol => Original.Protocol;

    public override long Start => Original.Start;

    public override long Finish => Original.Finish;

    public override long ObservedUntil => Original.ObservedUntil;

    public override TransferKind Kind => Original.Kind;

    public override Outcome Outcome => Original.Outcome;

    public override OutcomeBasis? OutcomeFrom => Original.OutcomeFrom;

    public override Cause? Cause => Original.Cause;

    public override IReadOnlyList<Trouble> Troubles => Original.Troubles;

    public override Parties Parties => Original.Parties;

    public override IReadOnlyList<DialogLink> Dialogs => Original.Dialogs;

    public override IReadOnlyList<Capture.Loss> Losses => Original.Losses;

    /// <summary>The one input that it came from, when inputs are analysed separately.</summary>
    public virtual int? Source => (Original as RestatedTransfer)?.Source;

    protected Transfer Original { get; } = original;

    public override string? ImplementationOf(Role role) => Original.ImplementationOf(role);

    public override string? ImplementationOf(Role role, string? node) => Original.ImplementationOf(role, node);
}
