using EctTrace.Correlation;

namespace EctTrace.Sip.Tests;

internal static class Scoring
{
    /// <summary>Analyses a load, and compares the legs of each transfer with the true ones.</summary>
    public static LinkScore Of(Load load)
    {
        var truths = new List<TrueTransfer>();
        using var capture = new MemoryStream();
        (load with { OnTransfer = truths.Add }).Write(capture);
        return LinkScore.Of(truths, Report.Of(capture.ToArray()).Transfers.Select(judged => new ReportedTransfer(
            new Truth(Names.Of(judged.Transfer.Kind), Names.Of(judged.Transfer.Outcome), Names.Of(judged.Verdict)),
            [.. judged.Transfer.Dialogs.Select(dialog => dialog.CallId)])));
    }
}
