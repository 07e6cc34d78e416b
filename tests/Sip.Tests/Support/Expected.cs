using System.Text.Json.Nodes;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>What a transfer's report must say, in the report's words. What is left out is not checked.</summary>
/// <param name="Answers">Kind, outcome and verdict, such as <c>assured failed|unknown *</c>.</param>
/// <param name="Blame">The roles that must fail, with spaces between them. Only those of <paramref name="MayBlame"/> may fail besides.</param>
internal sealed record Expected(string Answers, string? Blame = null, string MayBlame = "")
{
    public Parties Parties { get; init; } = new(null, null, null);

    public string[] Passes { get; init; } = [];

    public string[] Fails { get; init; } = [];

    public string[] NeverPasses { get; init; } = [];

    /// <summary>The legs that must be joined. Only those of <see cref="MayCallIds"/> may be joined besides.</summary>
    public string[]? CallIds { get; init; }

    public string[] MayCallIds { get; init; } = [];

    public ExpectedCause? Cause { get; init; }

    public string[] Troubles { get; init; } = [];

    /// <summary>Exactly the roles that have a finding which is the likely cause.</summary>
    public string[]? LikelyCause { get; init; }

    public static implicit operator Expected(string answers) => new(answers);

    /// <summary>Reads an item of <c>transfers</c> in an expected.json.</summary>
    public static Expected From(JsonNode entry)
    {
        string[] List(string key) => ValuesOf(entry[key]);
        string Answer(string key) => entry[key] is null ? "*" : string.Join('|', List(key));

        string? blame = entry["blame"] is null ? null : string.Join(' ', List("blame"));
        return new($"{Answer("kind")} {Answer("outcome")} {Answer("verdict")}", blame, string.Join(' ', List("mayBlame")))
        {
            Parties = new((string?)entry["transferor"], (string?)entry["transferee"], (string?)entry["target"]),
            Passes = List("passes"),
            Fails = List("fails"),
            NeverPasses = List("neverPasses"),
            CallIds = entry["callIds"] is null ? null : List("callIds"),
            MayCallIds = List("mayCallIds"),
            Cause = entry["cause"] is { } cause ? new(ValuesOf(cause["code"]), ValuesOf(cause["status"]), (long?)cause["frame"]) : null,
            Troubles = List("troubles"),
            LikelyCause = entry["likelyCause"] is null ? null : List("likelyCause"),
        };
    }

    /// <summary>One value or a list of them, as text.</summary>
    public static string[] ValuesOf(JsonNode? node) => node switch
    {
        null => [],
        JsonArray values => [.. values.Select(value => value?.ToString() ?? "")],
        _ => [node.ToString()],
    };

    public static string AnswersOf(JudgedTransfer judged) =>
        $"{Names.Of(judged.Transfer.Kind)} {Names.Of(judged.Transfer.Outcome)} {Names.Of(judged.Verdict)}";

    public IEnumerable<string> Differences(JudgedTransfer judged)
    {
        string answers = AnswersOf(judged);
        if (Answers.Split(' ').Zip(answers.Split(' ')).Any(pair => pair.First != "*" && !pair.First.Split('|').Contains(pair.Second)))
            yield return $"'{answers}', not '{Answers}'";

        Parties seen = judged.Transfer.Parties;
        foreach (var (wanted, party) in new[] { (Parties.Transferor, seen.Transferor), (Parties.Transferee, seen.Transferee), (Parties.Target, seen.Target) })
        {
            if (wanted is not null && party?.Contains(wanted, StringComparison.Ordinal) != true)
                yield return $"party {party}, not {wanted}";
        }

        var failed = judged.Results.Where(result => result.Verdict == Verdict.Fail).ToList();
        var blamed = failed.Select(result => Names.Of(result.Iut)).ToHashSet();
        if (Blame is not null && !(blamed.IsSupersetOf(Words(Blame)) && blamed.IsSubsetOf(Words($"{Blame} {MayBlame}"))))
            yield return $"blames [{string.Join(' ', blamed)}], not [{Blame}]";

        foreach (var (purpose, verdict) in Passes.Select(id => (id, Verdict.Pass)).Concat(Fails.Select(id => (id, Verdict.Fail))))
        {
            if (!judged.Results.Any(result => result.Purpose.Id == purpose && result.Verdict == verdict))
                yield return $"{purpose} has no {Names.Of(verdict)}";
        }

        foreach (Result result in judged.Results.Where(result => result.Verdict == Verdict.Pass && NeverPasses.Contains(result.Purpose.Id)))
            yield return $"{result.Purpose.Id} passes";
        foreach (Result result in judged.Results.Where(result => !IsExplained(result)))
            yield return $"{result.Purpose.Id} is {Names.Of(result.Verdict)} without the finding that says why";
        foreach (string difference in DifferencesInLegs(judged.Transfer).Concat(DifferencesInCause(judged)))
            yield return difference;
    }

    private IEnumerable<string> DifferencesInLegs(Transfer transfer)
    {
        string[] joined = [.. transfer.Dialogs.Select(dialog => dialog.CallId)];
        return CallIds is null ? [] :
        [
            .. CallIds.Except(joined).Select(leg => $"misses leg {leg}"),
            .. joined.Except(CallIds).Except(MayCallIds).Select(leg => $"wrongly joins {leg}"),
        ];
    }

    private IEnumerable<string> DifferencesInCause(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        if ((transfer.Outcome == Outcome.Completed) != (transfer.Cause is null))
            yield return $"is {Names.Of(transfer.Outcome)} with the cause '{transfer.Cause?.Code}'";
        if (Cause?.Accepts(transfer.Cause) == false)
            yield return $"the cause is {transfer.Cause}, not {Cause}";
        foreach (string code in Troubles.Except(transfer.Troubles.Select(trouble => trouble.Code)))
            yield return $"no trouble {code}";

        var likely = judged.Results.Where(result => result.Findings.Any(finding => finding.Effect == Effect.LikelyCause))
            .Select(result => Names.Of(result.Iut)).ToHashSet();
        if (LikelyCause is not null && !likely.SetEquals(LikelyCause))
            yield return $"the likely cause is put on [{string.Join(' ', likely)}], not [{string.Join(' ', LikelyCause)}]";
    }

    private static bool IsExplained(Result result) => result.Verdict switch
    {
        Verdict.Fail => result.Findings.Any(finding => finding is { Severity: Severity.Violation, Frames.Count: > 0, Clause: not "", Expected: not "", Observed: not "" }),
        Verdict.Inconclusive => result.Findings.Any(finding => finding.Severity == Severity.Gap),
        _ => true,
    };

    private static string[] Words(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}

/// <summary>The codes and statuses that are acceptable, and a frame that must be cited. What is empty is not checked.</summary>
internal sealed record ExpectedCause(string[] Codes, string[] Statuses, long? Frame)
{
    public bool Accepts(Cause? cause) => cause is not null
        && (Codes is [] || Codes.Contains(cause.Code))
        && (Statuses is [] || Statuses.Contains($"{cause.Status}"))
        && (Frame is null || cause.Frames.Any(frame => frame.Number == Frame));

    public override string ToString() => $"{string.Join('|', Codes)} {string.Join('|', Statuses)} in frame {Frame}";
}
