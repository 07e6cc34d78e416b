namespace EctTrace.Capture.Reassembly;

/// <summary>The fields of a TCP header that reassembly needs.</summary>
/// <param name="Missing">Payload bytes that were sent but not captured.</param>
internal readonly record struct TcpSegment(uint Sequence, uint Acknowledgement, byte Flags, int Missing, LossKind MissingKind)
{
    public const int HeaderLength = 20;

    public bool IsFin => (Flags & 0x01) != 0;

    public bool IsSyn => (Flags & 0x02) != 0;

    public bool IsReset => (Flags & 0x04) != 0;

    public bool HasAcknowledgement => (Flags & 0x10) != 0;
}
