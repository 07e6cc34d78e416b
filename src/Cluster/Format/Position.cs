namespace EctTrace.Cluster.Format;

/// <summary>A record's place in the one order that all roles share.</summary>
/// <param name="Clock">The latest capture time that its forwarder had seen. Unlike a packet's own time, it never goes back.</param>
/// <param name="Forwarder">The cluster-wide index of its forwarder's first source.</param>
/// <param name="Ordinal">The clock, raised just enough to be above that of its forwarder's previous record.</param>
internal readonly record struct Position(long Clock, int Forwarder, long Ordinal) : IComparable<Position>
{
    /// <summary>Before every message of the same instant: the place of a loss that a worker or the judge found.</summary>
    public static Position Before(long clock) => new(clock, 0, long.MinValue);

    public int CompareTo(Position other) =>
        Clock != other.Clock ? Clock.CompareTo(other.Clock)
        : Ordinal != other.Ordinal ? Ordinal.CompareTo(other.Ordinal)
        : Forwarder.CompareTo(other.Forwarder);
}
