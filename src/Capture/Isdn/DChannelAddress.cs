namespace EctTrace.Capture.Isdn;

/// <summary>
/// Stand-in addresses for the two sides of a tapped D channel, so that its losses have a path like any other.
/// They lie in the discard prefix 100::/64 of RFC 6666, which no real traffic uses.
/// </summary>
internal static class DChannelAddress
{
    private const ulong DiscardPrefix = 0x0100UL << 48;
    private const int TapShift = 40;

    public static Address User(uint channel) => new(DiscardPrefix, ((ulong)channel << 8) | 1);

    public static Address Network(uint channel) => new(DiscardPrefix, ((ulong)channel << 8) | 2);

    /// <summary>Keeps apart the channels of taps that each number theirs from zero. A real address is returned as it is.</summary>
    public static Address OfTap(Address address, int tap) =>
        address.High == DiscardPrefix ? address with { Low = address.Low | ((ulong)tap << TapShift) } : address;
}
