using EctTrace.Capture;
using EctTrace.Engine;
using EctTrace.Oracle;

Summary summary = Analysis.Run(CaptureInput.Resolve(args), new AnalysisOptions(), judged =>
{
    Console.WriteLine($"{judged.Transfer.Id} {judged.Transfer.Outcome} {judged.Verdict}");
    foreach (Result result in judged.Results.Where(result => result.Verdict == Verdict.Fail))
        Console.WriteLine($"  {result.Iut} fails {result.Purpose.Id}");
});
Console.WriteLine($"{summary.Fail} of {summary.Transfers} fail");
