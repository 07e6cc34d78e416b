using EctTrace.Correlation;
using EctTrace.Engine;

namespace EctTrace.Reporting.Text;

/// <summary>
/// The end of a text report: the outcomes and verdicts, what the capture held, and what to do about what could not be
/// read.
/// </summary>
internal static class TotalsText
{
    public static void Write(TerminalWriter text, Summary summary, long reported, ReportOptions options)
    {
        if (summary.Transfers == 0)
            text.Wrap(Totals.WhyNoTransfer(summary), 2, Ink.Bold).Line();
        else
            WriteCounts(text, summary);
        foreach ((string label, string value) in Totals.Facts(summary, options.TimeZone))
            RemarkText.WriteField(text, 2, label, value, Ink.Plain);
        foreach (string advice in summary.Advice)
            RemarkText.WriteField(text, 2, "Advice", advice, Ink.Yellow);
        foreach (string caveat in Totals.Caveats(summary, reported, options))
            text.Wrap(caveat, 2, Ink.Yellow).Line();
    }

    private static void WriteCounts(TerminalWriter text, Summary summary)
    {
        bool lostCalls = OutcomeCounts.Of(summary.Outcomes).Worst is Outcome.Failed or Outcome.Rejected;
        text.Wrap(Totals.Outcomes(summary), 2, lostCalls ? Ink.BoldRed : Ink.Bold).Line();
        RemarkText.WriteField(text, 2, "Verdicts", $"{Totals.Conformance(summary)}", summary.Fail > 0 ? Ink.BoldMagenta : Ink.Plain);
    }
}
