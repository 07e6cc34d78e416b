using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>A summary in words.</summary>
internal static class Totals
{
    /// <summary>As in <c>3 transfers: 2 moved, 1 rejected</c>.</summary>
    public static string Outcomes(Summary summary) =>
        Wording.Count(summary.Transfers, "transfer") + (summary.Outcomes.Count == 0 ? "" : $": {OutcomeCounts.Of(summary.Outcomes)}");

    public static VerdictCounts Conformance(Summary summary)
    {
        var counts = new VerdictCounts();
        foreach ((Verdict verdict, long count) in VerdictCounts.InOrder.Zip([summary.Pass, summary.Fail, summary.Inconclusive]))
            counts.Add(verdict, count);
        return counts;
    }

    public static string InOneLine(Summary summary) =>
        summary.Transfers == 0 ? Outcomes(summary) : $"{Outcomes(summary)}; {Conformance(summary)}";

    public static string WhyNoTransfer(Summary summary) => summary switch
    {
        { InHistory: 0 } => "No transfer: the history is empty.",
        { InHistory: > 0 } => "No transfer in the history passes the filters.",
        { Packets: 0, SipMessages: 0, Dss1Messages: 0 } => "No transfer: the capture holds no packets.",
        { SipMessages: 0, Dss1Messages: 0 } => "No transfer: the capture holds no SIP or DSS1 message that can be read.",
        { Advice.Count: > 0 } => "No transfer in the messages that can be read, but some signalling may not be among them.",
        { SipMessages: 0 } => "No transfer: the capture holds DSS1, but no ECT operation.",
        { OtherReplaces: > 0 } =>
            "No transfer: the capture holds an INVITE with Replaces, but without a REFER or Referred-By it may be a pickup.",
        { OtherRefers: > 0 } => "No transfer: the capture holds SIP, but no REFER that asks for one.",
        { Dss1Messages: 0 } => "No transfer: the capture holds SIP, but no REFER.",
        _ => "No transfer: the capture holds SIP and DSS1, but no REFER and no ECT operation.",
    };

    /// <summary>What the capture held.</summary>
    public static IEnumerable<(string Label, string Value)> Facts(Summary summary, TimeZoneInfo zone)
    {
        if (summary.InHistory is { } stored)
        {
            yield return ("History", $"{Wording.Count(stored, "transfer")} in all");
            yield break;
        }
        string read = Wording.Count(summary.Packets, "packet");
        if (summary is { FirstTime: { } first, LastTime: { } last })
            read += $" over {Wording.Duration(last - first)} from {zone.DateTimeAndZone(first)}";
        yield return ("Read", read);
        if (summary.SipMessages > 0)
        {
            string others = summary.OtherRefers == 0 ? "" : $"; {Wording.Count(summary.OtherRefers, "REFER")} for a conference or another method, which is no transfer";
            yield return ("SIP", $"{Wording.Count(summary.SipMessages, "message")}, {Wording.Count(summary.Calls, "call")}{others}");
        }
        if (summary.Dss1Messages > 0)
            yield return ("DSS1", Wording.Count(summary.Dss1Messages, "message"));
        if (summary.Skipped.Count > 0)
            yield return ("Skipped", List(summary.Skipped));
        if (summary.Limits.Count > 0)
            yield return ("Limits hit", List(summary.Limits));
    }

    /// <summary>The ways in which the report is not the whole story.</summary>
    public static IEnumerable<string> Caveats(Summary summary, long reported, ReportOptions options)
    {
        if (summary.Interrupted)
            yield return "Stopped before the end of the input: this covers what was read.";
        if (options.Filtered)
            yield return $"The filters keep {Wording.Number(reported)} of {Wording.Count(summary.Transfers, "transfer")}.";
        if (options.Masked)
            yield return Wording.MaskedNotice;
    }

    public static string List(IReadOnlyDictionary<string, long> counts) => string.Join(", ", counts.Select(entry => $"{Wording.Number(entry.Value)} {entry.Key}"));
}
