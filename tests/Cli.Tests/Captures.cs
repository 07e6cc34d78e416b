using EctTrace.Capture;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

/// <summary>Captures made for a test, and transfers judged from them.</summary>
internal static class Captures
{
    /// <summary>One transfer that fails by its last NOTIFY's Event, with a habit applied to every message.</summary>
    public static byte[] Failing(Action<Message> habit, string eventName = "presence")
    {
        var transfer = new TransferFlow(Topology.Direct(), Style.Consultative);
        transfer.Flow.Habit = habit;
        transfer.Flow.Alter(Steps.Result, message => message["Event"] = eventName);
        return transfer.Play().ToPcap();
    }

    public static byte[] Many(long messages)
    {
        var capture = new MemoryStream();
        new Load { Messages = messages, TransferShare = 1, CallsPerSecond = 5 }.Write(capture);
        return capture.ToArray();
    }

    public static (List<JudgedTransfer> Transfers, Summary Summary) Judge(byte[] capture)
    {
        List<JudgedTransfer> transfers = [];
        Summary summary = Analysis.Run([CaptureInput.FromStream("test", new MemoryStream(capture))], new AnalysisOptions { KeepPackets = true }, transfers.Add);
        return (transfers, summary);
    }

    public static JudgedTransfer Only(string path) => Assert.Single(Judge(File.ReadAllBytes(path)).Transfers);

    /// <summary>The same transfer under another id, a number of seconds later.</summary>
    public static JudgedTransfer Numbered(JudgedTransfer judged, int number) => judged with { Transfer = new Copy(judged.Transfer, number) };

    private sealed class Copy(Correlation.Transfer original, int number) : Reporting.RestatedTransfer(original)
    {
        public override string Id { get; } = $"{number:x12}";

        public override long Start => Original.Start + (number * CaptureTime.Second);

        private protected override Correlation.Ladder BuildLadder() => Original.Ladder;
    }
}
