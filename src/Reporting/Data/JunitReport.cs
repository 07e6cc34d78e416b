using System.Text;
using System.Xml;
using System.Xml.Linq;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting.Text;

namespace EctTrace.Reporting.Data;

/// <summary>A test case for each transfer: a fail is a failure, and an inconclusive one is skipped.</summary>
internal sealed class JunitReport(Stream output, ReportOptions options) : IReportWriter
{
    private static readonly XmlWriterSettings SameOnEverySystem = new() { OmitXmlDeclaration = true, NewLineChars = "\n" };

    private readonly VerdictCounts _counts = new();

    // JUnit wants the totals before the cases.
    private readonly Spool _cases = new();

    public void Write(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        IReadOnlyList<Remark> remarks = Remark.Of(judged);
        IReadOnlyList<string> sources = options.For(judged).Sources;
        string grounds = Remark.Reason(judged, remarks, sources);
        string reason = SafeText.ForTerminal(
            $"{Answer.InOneLine(judged, sources)} | {Wording.Of(judged.Verdict)}"
                + $"{(grounds.Length > 0 ? $": {grounds}" : "")}");
        Verdict verdict = options.FailsIncomplete && transfer.Outcome != Outcome.Completed ? Verdict.Fail : judged.Verdict;
        string details = Details(judged, remarks);
        string file = options.FileOf(judged) is { } name ? $" in {name}" : "";
        var test = new XElement("testcase",
            new XAttribute("classname", $"ecttrace.{Names.Of(transfer.Protocol)}.{Names.Of(transfer.Kind)}"),
            new XAttribute("name", SafeText.ForTerminal($"{transfer.Id} {Wording.Parties(transfer.Parties)}{file}")),
            new XAttribute("time", Wording.Seconds(transfer.Finish - transfer.Start)),
            verdict == Verdict.Inconclusive ? new XElement("skipped", new XAttribute("message", reason)) : null,
            verdict == Verdict.Fail
                ? new XElement("failure", new XAttribute("message", reason), new XAttribute("type", FirstFailure(judged)), details)
                : new XElement("system-out", details));
        _counts.Add(verdict);
        _cases.Write(LineOf(test));
    }

    public void Flush()
    {
    }

    public void Complete(Summary summary)
    {
        string totals = $"name=\"ecttrace\" tests=\"{_counts.Total}\" failures=\"{_counts[Verdict.Fail]}\" errors=\"0\" skipped=\"{_counts[Verdict.Inconclusive]}\"";
        string said = Render(text => TotalsText.Write(text, summary, _counts.Total, options));
        output.Write(Encoding.UTF8.GetBytes($"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<testsuites {totals}>\n<testsuite {totals}>\n"));
        IEnumerable<(string Label, string Value)> setup = RunSetup.Facts(options);
        var facts = options.Title is { } title ? setup.Prepend(("Title", title)) : setup;
        var properties = new XElement("properties", facts.Select(fact =>
            new XElement(
                "property",
                new XAttribute("name", fact.Item1.ToLowerInvariant()),
                new XAttribute("value", SafeText.ForTerminal(fact.Item2)))));
        output.Write(LineOf(properties));
        _cases.CopyTo(output);
        output.Write(LineOf(new XElement("system-out", said)));
        output.Write("</testsuite>\n</testsuites>\n"u8);
        output.Flush();
    }

    public void Dispose() => _cases.Dispose();

    private static byte[] LineOf(XElement element)
    {
        var text = new StringBuilder();
        using (var xml = XmlWriter.Create(text, SameOnEverySystem))
            element.WriteTo(xml);
        return Encoding.UTF8.GetBytes(text.Append('\n').ToString());
    }

    private static string FirstFailure(JudgedTransfer judged) =>
        SafeText.ForTerminal(judged.Results.FirstOrDefault(result => result.Verdict == Verdict.Fail)?.Purpose.Id
            ?? judged.Transfer.Cause?.Code ?? Names.Of(judged.Transfer.Outcome));

    private static string Render(Action<TerminalWriter> write)
    {
        var bytes = new MemoryStream();
        var text = new TerminalWriter(bytes, colour: false, width: null);
        write(text);
        text.Flush();
        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    private string Details(JudgedTransfer judged, IReadOnlyList<Remark> remarks) => Render(text =>
    {
        Transfer transfer = judged.Transfer;
        int passed = judged.Results.Count(result => result.Verdict == Verdict.Pass);
        text.Write(Answer.OutcomeOf(transfer)).Line();
        AnswerText.Write(text, judged, 0, options.For(judged).Sources);
        text.Write($"{Wording.Timestamp(transfer.Start)}, {Names.Of(transfer.Kind)}, profile {Names.Of(judged.Profile)}: ");
        text.Write($"{passed} of {Wording.Count(judged.Results.Count, "test purpose")} passed").Line();
        foreach (Remark remark in Remark.Shown(remarks, options))
            RemarkText.WriteInFull(text, remark, 0, options.For(judged).Sources);
    });
}
