namespace EctTrace.Capture.Clocks;

/// <summary>Why an input's times can be set beside those of the others.</summary>
internal enum ClockBasis
{
    /// <summary>Nothing shows that they can.</summary>
    Unknown,

    /// <summary>It holds transactions that another input holds too.</summary>
    Compared,

    /// <summary>The user says so.</summary>
    Given,
}

/// <param name="Offset">What to add to the input's timestamps.</param>
/// <param name="Hosts">Some of the hosts that it will be found to see.</param>
internal sealed record InputClock(long Offset, ClockBasis Basis, IReadOnlyCollection<Address> Hosts)
{
    private static readonly InputClock Right = new(0, ClockBasis.Given, []);

    /// <summary>The clock of an input that is not compared with others.</summary>
    public static InputClock Of(CaptureInput input) => input.ClockOffset is { } offset ? Right with { Offset = offset } : Right;

    public bool MayDifferFrom(InputClock other) =>
        (Basis, other.Basis) is (ClockBasis.Unknown, not ClockBasis.Given) or (not ClockBasis.Given, ClockBasis.Unknown);
}
