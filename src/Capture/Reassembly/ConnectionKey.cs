using System.Runtime.CompilerServices;

namespace EctTrace.Capture.Reassembly;

/// <summary>Names a connection the same way from either end.</summary>
/// <param name="Variant">Tells SCTP from TCP, and the runs of an evidence file from each other.</param>
internal readonly record struct ConnectionKey(Address A, Address B, uint Ports, long Variant)
{
    // Seeded for each process, so that addresses from the wire cannot be chosen to collide.
    private static readonly ulong Seed1 = NewSeed(), Seed2 = NewSeed(), Seed3 = NewSeed(), Seed4 = NewSeed();

    /// <param name="side">Which end sent the packet: 0 or 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ConnectionKey Of(in Envelope envelope, long variant, out int side)
    {
        Address source = envelope.Source.Address, destination = envelope.Destination.Address;
        uint from = envelope.Source.Port, to = envelope.Destination.Port;
        bool ascending = source.Low != destination.Low ? source.Low < destination.Low
            : source.High != destination.High ? source.High < destination.High : from <= to;
        side = ascending ? 0 : 1;
        return ascending ? new(source, destination, (from << 16) | to, variant) : new(destination, source, (to << 16) | from, variant);
    }

    public bool Equals(ConnectionKey other) =>
        Ports == other.Ports && A.Low == other.A.Low && B.Low == other.B.Low && A.High == other.A.High && B.High == other.B.High && Variant == other.Variant;

    public override int GetHashCode() =>
        (int)Mix(Mix(A.Low ^ Seed1, A.High ^ Seed2) ^ Ports, Mix(B.Low ^ Seed3, B.High ^ Seed4) ^ (ulong)Variant);

    private static ulong Mix(ulong a, ulong b) => Math.BigMul(a, b, out ulong low) ^ low;

    private static ulong NewSeed() => (ulong)Random.Shared.NextInt64(long.MinValue, long.MaxValue);
}
