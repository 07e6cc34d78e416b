using EctTrace.Capture;

namespace EctTrace.Correlation;

public enum Protocol { Sip, Dss1 }

public enum TransferKind { Unknown, Blind, Assured, Consultative, Implicit, Explicit, Private, Remote }

/// <summary>Whether the call moved.</summary>
public enum Outcome { Unknown, Completed, Failed, Rejected, Cancelled }

/// <summary>The part that a party or server plays in a transfer.</summary>
public enum Role { Transferor, Transferee, Target, TransferorAs, TransfereeAs, Intermediary, User, Network }

/// <summary>Who took part: URIs in SIP, numbers in DSS1. Null where the capture does not say.</summary>
public sealed record Parties(string? Transferor, string? Transferee, string? Target);

/// <summary>One dialog or ISDN call of a transfer.</summary>
/// <param name="Purpose">In SIP <c>original</c>, <c>refer</c>, <c>consultation</c> or <c>new</c>; in DSS1 <c>CR1</c> to <c>CR3</c>.</param>
/// <param name="LinkedBy">What its link to the transfer rests on.</param>
public sealed record DialogLink(string CallId, string Purpose, string LinkedBy);

/// <summary>One attempt to transfer a call, with the facts that the capture gives. It does not change once reported.</summary>
public abstract class Transfer
{
    private Ladder? _ladder;

    private protected Transfer()
    {
    }

    /// <summary>Twelve hex digits that derive from the transfer's own identifiers.</summary>
    public abstract string Id { get; }

    public abstract Protocol Protocol { get; }

    /// <summary>Capture time of the request that began the attempt.</summary>
    public abstract long Start { get; }

    /// <summary>Capture time at which the outcome showed, or else of the attempt's last message.</summary>
    public abstract long Finish { get; }

    /// <summary>Capture time up to which the transfer was watched. Silence counts only until then.</summary>
    public abstract long ObservedUntil { get; }

    public abstract TransferKind Kind { get; }

    public abstract Outcome Outcome { get; }

    /// <summary>What the outcome rests on. Null when it is unknown.</summary>
    public virtual OutcomeBasis? OutcomeFrom => null;

    /// <summary>Why the call did not move. Null when it did.</summary>
    public virtual Cause? Cause => null;

    public virtual IReadOnlyList<Trouble> Troubles => [];

    public abstract Parties Parties { get; }

    public abstract IReadOnlyList<DialogLink> Dialogs { get; }

    /// <summary>The losses that the capture layer reported on this transfer's paths while it ran.</summary>
    public abstract IReadOnlyList<Loss> Losses { get; }

    /// <summary>Every message of the transfer, laid out on first use.</summary>
    public Ladder Ladder => _ladder ??= BuildLadder();

    /// <summary>Takes the place of the derived id, where an earlier transfer of the run has that.</summary>
    internal string? ReplacedId { get; set; }

    /// <summary>The product that played a role: from the node file, or else from User-Agent and Server.</summary>
    public abstract string? ImplementationOf(Role role);

    /// <summary>The product of one server among several in a role, or of the party itself if no server has that name.</summary>
    /// <param name="node">The server's name or address, as a result or a cause gives it.</param>
    public virtual string? ImplementationOf(Role role, string? node) => ImplementationOf(role);

    /// <summary>The node file's entry for a party, or for the server that has this name or address.</summary>
    internal virtual Node? NodeOf(Role role, string? node) => null;

    private protected abstract Ladder BuildLadder();
}
