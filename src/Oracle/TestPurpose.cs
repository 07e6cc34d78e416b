using EctTrace.Correlation;

namespace EctTrace.Oracle;

/// <summary>A compiled test purpose.</summary>
public sealed class TestPurpose
{
    internal TestPurpose()
    {
    }

    /// <summary>Always <c>suite/identifier</c>.</summary>
    public required string Id { get; init; }

    public string Suite => Id[..Id.IndexOf('/')];

    public required string Title { get; init; }

    public required Protocol Protocol { get; init; }

    public required Role Iut { get; init; }

    public required string Clause { get; init; }

    /// <summary>The PICS selection expression, if it has one.</summary>
    public string? Selection { get; init; }

    /// <summary>How the standard was read, and what a tap cannot observe.</summary>
    public string? Notes { get; init; }
}
