using EctTrace.Capture;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Engine.Tests;

public class DefectTests
{
    [Fact]
    public void A_transfer_that_meets_a_defect_is_counted_and_the_next_is_still_delivered()
    {
        var found = new List<JudgedTransfer>();
        byte[] capture = new TransferFlow(Topology.Direct(), Style.Blind).Play().ToPcap();
        Analysis.Run([CaptureInput.FromStream("trace", new MemoryStream(capture))], new AnalysisOptions(), found.Add);
        var delivered = new List<JudgedTransfer>();
        var analyzer = new Analyzer(new AnalysisOptions(), new CaptureCounters(), delivered.Add);

        analyzer.Verdicts.Add(() => throw new InvalidOperationException());
        analyzer.Verdicts.Add(() => found[0].Transfer);
        analyzer.Complete();

        Assert.Equal(found[0].Transfer.Id, Assert.Single(delivered).Transfer.Id);
        Assert.Equal(1, analyzer.Snapshot().Unjudged);
        Assert.Contains("could not be judged", Assert.Single(analyzer.Snapshot().Warnings), StringComparison.Ordinal);
    }
}
