using EctTrace.Fuzz;

namespace EctTrace.Capture.Tests;

/// <summary>Replays each input with which the fuzzer once broke a promise. The folder that it lies in names its target.</summary>
public class FindingTests
{
    private static readonly string Folder = Repository.PathOf("tests", "Fuzz", "findings");

    public static TheoryData<string> Findings => [.. Directory.GetFiles(Folder, "*", SearchOption.AllDirectories).Select(path => Path.GetRelativePath(Folder, path))];

    [Theory]
    [MemberData(nameof(Findings))]
    public void A_finding_stays_mended(string finding) =>
        Assert.Null(Record.Exception(() => Targets.Run(Path.GetDirectoryName(finding), File.ReadAllBytes(Path.Combine(Folder, finding)))));

    [Fact]
    public void The_records_that_the_tls_target_seals_are_opened() => Assert.Equal([2, 2, 2, 2], TlsSeeds.Sealed().Select(seed => Targets.DecryptRecords(seed)));
}
