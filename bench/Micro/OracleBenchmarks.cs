using BenchmarkDotNet.Attributes;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Micro;

/// <summary>Time for each transfer to be judged.</summary>
public class OracleBenchmarks
{
    private const int Count = 200;

    private readonly List<Transfer> _transfers = new Messages(1).Transfers()[..Count];
    private Judge _judge = null!;

    [Params("default", "all")]
    public string Suites { get; set; } = "default";

    [GlobalSetup]
    public void LoadCatalog() => _judge = new Judge(Catalog.Load([Suites], []));

    [Benchmark(OperationsPerInvoke = Count)]
    public int Decide() => _transfers.Sum(transfer => _judge.Decide(transfer).Results.Count);
}
