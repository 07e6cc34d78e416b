using System.Text;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Parser;

namespace EctTrace.Sip.Tests;

/// <summary>What the analyser made of a capture, with the transfers in the order of their REFERs.</summary>
internal sealed record Report(Summary Summary, IReadOnlyList<JudgedTransfer> Transfers, Trace? Trace)
{
    public static AnalysisOptions Defaults { get; } = new() { Threads = 1 };

    public static AnalysisOptions Strict { get; } = Defaults with { Profile = Profile.Strict };

    public JudgedTransfer Only => Transfers.Count == 1 ? Transfers[0] : throw Failure($"{Transfers.Count} transfers, not 1");

    public IEnumerable<Result> Results => Transfers.SelectMany(judged => judged.Results);

    public IEnumerable<Finding> Findings => Results.SelectMany(result => result.Findings);

    public bool Fails => Transfers.Any(judged => judged.Verdict == Verdict.Fail);

    /// <summary>Over TCP a message may take several frames, so findings are not traced back to steps.</summary>
    public static Report Of(Trace trace, AnalysisOptions? options = null, Traffic.Transport transport = Traffic.Transport.Udp) =>
        Of(trace.ToPcap(transport), options) with { Trace = transport == Traffic.Transport.Udp ? trace : null };

    public static Report Of(byte[] capture, AnalysisOptions? options = null)
    {
        var transfers = new List<JudgedTransfer>();
        Summary summary = Analysis.Run([CaptureInput.FromStream("trace", new MemoryStream(capture))], options ?? Defaults, transfers.Add);
        Assert.Equal(0, summary.Unjudged);
        return new Report(summary, [.. transfers.OrderBy(judged => judged.Transfer.Start)], null);
    }

    /// <summary>Feeds the engine packet by packet, as a live tap does. With no file to buffer, it suits tests that make thousands of runs.</summary>
    public static Report Of(IEnumerable<Frame> frames, int snapLength = int.MaxValue, AnalysisOptions? options = null)
    {
        const int Ethernet = 1;
        var transfers = new List<JudgedTransfer>();
        var counters = new CaptureCounters();
        var analyzer = new Analyzer(options ?? Defaults, counters, transfers.Add);
        var decoder = new PacketDecoder(analyzer, new SipFramer(), counters, keepPackets: false);
        foreach (var (index, frame) in frames.OrderBy(frame => frame.Microseconds).Index())
        {
            ReadOnlySpan<byte> kept = frame.Data.AsSpan(0, Math.Min(snapLength, frame.Data.Length));
            decoder.Decode(new FrameRef(0, index + 1), frame.Microseconds * 1000, Ethernet, kept, frame.Data.Length);
        }
        decoder.Complete();
        analyzer.Complete();
        Assert.Null(analyzer.Verdicts.FirstDefect);
        return new Report(analyzer.Snapshot(), [.. transfers.OrderBy(judged => judged.Transfer.Start)], null);
    }

    /// <summary>Asserts that there is one transfer, and what is said of it.</summary>
    public Report Is(string answers, string? blame = null, string mayBlame = "") => Has(new Expected(answers, blame, mayBlame));

    /// <summary>Asserts that there are just these transfers, in this order.</summary>
    public Report Has(params Expected[] expected)
    {
        Require(Transfers.Count == expected.Length, $"{Transfers.Count} transfers, not {expected.Length}");
        string[] differences = [.. expected.Zip(Transfers).SelectMany(pair => pair.First.Differences(pair.Second))];
        return Require(differences.Length == 0, string.Join("; ", differences));
    }

    /// <summary>Asserts that a finding of that severity cites a frame of that step.</summary>
    public Report Cites(Severity severity, string step) => Require(
        Findings.Any(finding => finding.Severity == severity && finding.Frames.Any(frame => StepAt(frame) == step)),
        $"no {Names.Of(severity)} cites {step}");

    public Report Require(bool holds, string otherwise) => holds ? this : throw Failure(otherwise);

    public string StepAt(FrameRef frame) => Trace!.Packets[(int)frame.Number - 1].Message.Step;

    public override string ToString()
    {
        var text = new StringBuilder();
        foreach (JudgedTransfer judged in Transfers)
        {
            text.AppendLine(null, $"{Expected.AnswersOf(judged)}: {string.Join(", ", judged.Transfer.Dialogs.Select(dialog => $"{dialog.Purpose} by {dialog.LinkedBy}"))}");
            foreach (Result result in judged.Results)
            {
                foreach (Finding finding in result.Findings)
                {
                    string frames = string.Join(',', finding.Frames.Select(frame => Trace is null ? $"{frame.Number}" : $"{frame.Number}:{StepAt(frame)}"));
                    text.AppendLine(null, $"  {finding.Severity} {result.Purpose.Id} {result.Iut} [{frames}] {finding.Expected} / {finding.Observed}");
                }
            }
        }
        return text.ToString();
    }

    private Xunit.Sdk.XunitException Failure(string what) => new($"{what}\n{this}{Trace}");
}
