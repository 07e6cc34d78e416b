using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

internal enum AnswerPart { Why, Who, Reason, Hint, Trouble }

/// <summary>
/// One line of the answer that every view gives before conformance: why the call did not move, who decided that, and
/// what else went wrong.
/// </summary>
/// <param name="Code">The code of the cause or trouble that the line states.</param>
internal sealed record Answer(AnswerPart Part, string Text, IReadOnlyList<FrameRef> Frames, string? Code = null)
{
    private const int LongestReason = 300;

    public static IReadOnlyList<Answer> Of(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        if (transfer.Cause is null && transfer.Troubles.Count == 0)
            return [];
        List<Answer> lines = [];
        if (transfer.Cause is { } cause)
        {
            lines.Add(new(AnswerPart.Why, cause.Summary, cause.Frames, cause.Code));
            if (cause.Party is { } party)
                lines.Add(new(
                    AnswerPart.Who,
                    Wording.Party(party, cause.Node, ProductOfCause(transfer)) + OthersFault(judged, party),
                    []));
            if (cause.Reason is { } reason)
                lines.Add(new(AnswerPart.Reason, SafeText.Shorten(reason, LongestReason), []));
            AddHint(cause.Code);
        }

        foreach (Trouble trouble in transfer.Troubles)
        {
            lines.Add(new(AnswerPart.Trouble, trouble.Summary, trouble.Frames, trouble.Code));
            AddHint(trouble.Code);
        }

        return lines;

        void AddHint(string code)
        {
            if (judged.HintFor(code) is { } hint && !lines.Exists(line => line.Text == hint.Text))
                lines.Add(new(AnswerPart.Hint, hint.Text, hint.Frames));
        }
    }

    /// <summary>The product that sent the deciding message.</summary>
    public static string? ProductOfCause(Transfer transfer) =>
        transfer.Cause is { Party: { } party } cause ? transfer.ImplementationOf(party, cause.Node) : null;

    /// <summary>The outcome, and that it rests on a NOTIFY alone if it does.</summary>
    public static string OutcomeOf(Transfer transfer) =>
        Wording.Of(transfer.Outcome) + (transfer.OutcomeFrom == OutcomeBasis.Notify ? $", {Wording.NotifyAlone}" : "");

    /// <summary>The outcome and all that explains it, in one line.</summary>
    public static string InOneLine(JudgedTransfer judged, IReadOnlyList<string> sources) =>
        string.Join(" | ", Of(judged)
            .Select(line => $"{Names.Of(line.Part)}: {line.Text}{line.Evidence(sources)}")
            .Prepend(OutcomeOf(judged.Transfer)));

    /// <summary>
    /// The party that refuses is often not the one to call: a target must refuse a Replaces that a server has spoilt.
    /// </summary>
    private static string OthersFault(JudgedTransfer judged, Role decider)
    {
        List<Result> faulty =
            [.. judged.Results.Where(result => result.Findings.Any(finding => finding.Effect == Effect.LikelyCause))];
        bool isOwnFault = faulty.Exists(result =>
            result.Iut == decider && (result.Node is null || result.Node == judged.Transfer.Cause!.Node));
        return faulty is [var first, ..] && !isOwnFault
            ? $", but the likely cause is a fault of the {Wording.Party(first.Iut, first.Node)}"
            : "";
    }

    /// <summary>As in <c> [busy, frame 12]</c>, or nothing.</summary>
    public string Evidence(IReadOnlyList<string> sources) =>
        string.Join(", ", new[] { Code, Wording.Frames(Frames, sources) }.Where(part => !string.IsNullOrEmpty(part)))
            is { Length: > 0 } text ? $" [{text}]" : "";
}
