using EctTrace.Engine;

namespace EctTrace.Reporting.Text;

/// <summary>The end of a text report: the verdicts, what the capture held, and what to do about what could not be read.</summary>
internal static class TotalsText
{
    public static void Write(TerminalWriter text, Summary summary, long reported, ReportOptions options)
    {
        if (summary.Transfers == 0)
            text.Wrap(Totals.WhyNoTransfer(summary), 2, Ink.Bold).Line();
        else
            text.Wrap(Totals.Verdicts(summary), 2, summary.Fail > 0 ? Ink.BoldRed : Ink.Bold).Line();
        foreach ((string label, string value) in Totals.Facts(summary))
            RemarkText.WriteField(text, 2, label, value, Ink.Plain);
        foreach (string advice in summary.Advice)
            RemarkText.WriteField(text, 2, "Advice", advice, Ink.Yellow);
        foreach (string caveat in Totals.Caveats(summary, reported, options))
            text.Wrap(caveat, 2, Ink.Yellow).Line();
    }
}
