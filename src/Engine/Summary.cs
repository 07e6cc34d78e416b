using System.Collections.ObjectModel;
using EctTrace.Correlation;

namespace EctTrace.Engine;

/// <summary>The totals of an analysis. Nothing in it depends on timing or on the number of threads.</summary>
public sealed record Summary
{
    public long Packets { get; init; }

    public long Bytes { get; init; }

    /// <summary>Capture time of the earliest packet, or null if there was none.</summary>
    public long? FirstTime { get; init; }

    public long? LastTime { get; init; }

    /// <summary>Every whole message, with retransmissions and each hop.</summary>
    public long SipMessages { get; init; }

    public long Dss1Messages { get; init; }

    /// <summary>SIP Call-IDs with an INVITE transaction or dialog. A back-to-back server makes two of one call.</summary>
    public long Calls { get; init; }

    /// <summary>Call-IDs that are answered and have not ended.</summary>
    public long OpenDialogs { get; init; }

    public long Transfers { get; init; }

    public long Pass { get; init; }

    public long Fail { get; init; }

    public long Inconclusive { get; init; }

    /// <summary>The transfers with each outcome. Outcomes that did not occur are left out.</summary>
    public IReadOnlyDictionary<Outcome, long> Outcomes { get; init; } = ReadOnlyDictionary<Outcome, long>.Empty;

    /// <summary>REFERs that are no transfer: to or from a conference focus, or for a method other than INVITE or CANCEL.</summary>
    public long OtherRefers { get; init; }

    /// <summary>INVITEs with Replaces that have no Referred-By and no REFER in sight. Each may be a pickup.</summary>
    public long OtherReplaces { get; init; }

    /// <summary>Transfers that were found but are not reported, because judging them met a defect in EctTrace. A warning says so too.</summary>
    public long Unjudged { get; init; }

    /// <summary>The packets that gave no message, by the name of the reason. Reasons that did not occur are left out.</summary>
    public IReadOnlyDictionary<string, long> Skipped { get; init; } = ReadOnlyDictionary<string, long>.Empty;

    /// <summary>How often each stated limit was hit, by its name. Limits that were not hit are left out.</summary>
    public IReadOnlyDictionary<string, long> Limits { get; init; } = ReadOnlyDictionary<string, long>.Empty;

    /// <summary>What was wrong with the input, such as a file that is cut off.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>What the user can do about signalling that could not be read.</summary>
    public IReadOnlyList<string> Advice { get; init; } = [];

    /// <summary>Whether the analysis was cancelled before the end of its input.</summary>
    public bool Interrupted { get; init; }

    /// <summary>When the transfers come from a search and no capture was read: how many the history holds.</summary>
    internal long? InHistory { get; init; }
}
