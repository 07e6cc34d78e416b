using BenchmarkDotNet.Attributes;
using EctTrace.Engine;

namespace EctTrace.Micro;

/// <summary>Time for each message to be parsed, stored and correlated, with the laying out of closed transfers.</summary>
public class CorrelationBenchmarks
{
    private readonly Tracker _tracker = new(new AnalysisOptions(), build => build());
    private Messages _messages = null!;

    [Params(0, 0.02, 1)]
    public double TransferShare { get; set; }

    [GlobalSetup]
    public void Generate() => _messages = new Messages(TransferShare);

    [Benchmark(OperationsPerInvoke = Messages.Count)]
    public void Correlate() => _messages.Play(_tracker);
}
