using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>The test purposes of one protocol, in order, and those of each role.</summary>
internal sealed class Repertoire(TestPurpose[] all)
{
    private readonly TestPurpose[][] _byRole = [.. Enum.GetValues<Role>().Select(role => Array.FindAll(all, purpose => purpose.Iut == role))];

    public TestPurpose[] All { get; } = all;

    public TestPurpose[] Of(Role role) => _byRole[(int)role];
}
