using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>A row for each transfer, as RFC 4180 has it.</summary>
internal sealed class CsvReport : IReportWriter
{
    private readonly TextWriter _text;
    private readonly ReportOptions _options;

    public CsvReport(Stream output, ReportOptions options)
    {
        _text = Utf8.Writer(output);
        _options = options;
        CsvText.WriteRow(_text, "id", "start", "duration_s", "protocol", "profile", "kind", "outcome", "verdict",
            "transferor", "transferee", "target",
            "call_ids", "at_fault", "failed_test_purposes", "deviations", "reason", "file",
            "outcome_from", "cause", "cause_status", "cause_summary", "cause_party", "cause_node",
            "cause_product", "cause_frames", "cause_reason",
            "hint", "troubles", "likely_cause", "waived");
    }

    public void Write(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        IReadOnlyList<Remark> remarks = Remark.Of(judged);
        List<Result> failed = [.. judged.Results.Where(result => result.Verdict == Verdict.Fail)];
        Cause? cause = transfer.Cause;
        IReadOnlyList<string> sources = _options.For(judged).Sources;
        CsvText.WriteRow(
            _text,
            transfer.Id, Wording.Timestamp(transfer.Start), Wording.Seconds(transfer.Finish - transfer.Start), Names.Of(transfer.Protocol),
            Names.Of(judged.Profile), Names.Of(transfer.Kind), Names.Of(transfer.Outcome), Names.Of(judged.Verdict),
            transfer.Parties.Transferor, transfer.Parties.Transferee, transfer.Parties.Target,
            string.Join(' ', transfer.Dialogs.Select(dialog => dialog.CallId).Distinct()),
            string.Join(' ', failed.Select(result => Names.Of(result.Iut)).Distinct()),
            string.Join(' ', failed.Select(result => result.Purpose.Id).Distinct()),
            $"{remarks.Count(remark => remark.Severity == Severity.Deviation)}",
            Remark.Reason(judged, remarks, sources),
            sources is [var only] ? only : null,
            transfer.OutcomeFrom is { } basis ? Names.Of(basis) : null,
            cause?.Code, $"{cause?.Status}", cause?.Summary, cause?.Party is { } party ? Names.Of(party) : null,
            cause?.Node, Answer.ProductOfCause(transfer),
            string.Join(' ', (cause?.Frames ?? []).Select(frame => Wording.Frame(frame, sources))), cause?.Reason,
            string.Join(" | ", judged.Hints.Select(hint => hint.Text)),
            string.Join(' ', transfer.Troubles.Select(trouble => trouble.Code).Distinct()),
            string.Join(" | ", remarks.Where(remark => remark.Effect == Effect.LikelyCause)
                .Select(remark => $"{remark.Party}, {remark.Contrast}")),
            $"{remarks.Count(remark => remark.IsWaived)}");
    }

    public void Flush() => _text.Flush();

    public void Complete(Summary summary) => Flush();

    public void Dispose()
    {
    }
}
