namespace EctTrace.Capture.Decoding;

/// <summary>What is known about the packet being decoded. Each layer overwrites what it knows better.</summary>
internal ref struct Packet
{
    public FrameRef Frame;
    public long Time;
    public int Interface;
    public Address Source;
    public Address Destination;

    /// <summary>How many bytes are missing from the end of the present layer.</summary>
    public int Missing;

    /// <summary>Why they are missing.</summary>
    public LossKind MissingKind;

    /// <summary>How many IP and inner link headers have been entered.</summary>
    public int Depth;

    /// <summary>How many of them had addresses; more than one means a tunnel.</summary>
    public int Addressed;

    /// <summary>The frames that carried the present layer, once someone has asked.</summary>
    public RawFrame[]? Carriers;

    /// <summary>The whole frame when packets are being kept; otherwise empty.</summary>
    public ReadOnlySpan<byte> Data;
    public int LinkType;
    public int OriginalLength;

    /// <summary>It is kept only if it may carry a D channel.</summary>
    public bool IsKeptOnlyForIsdn;

    /// <summary>The frames to keep as evidence, or null when none are kept. A frame is copied only when it carries signalling.</summary>
    public RawFrame[]? Keep() => IsKeptOnlyForIsdn ? null : KeepForIsdn();

    /// <summary>The same, for LAPD and SCTP.</summary>
    public RawFrame[]? KeepForIsdn() =>
        Data.IsEmpty ? Carriers : Carriers ??= [new RawFrame(Frame, Time, LinkType, OriginalLength, Data.ToArray()) { Interface = Interface }];

    public readonly Envelope EnvelopeFor(ushort sourcePort, ushort destinationPort, Transport transport) =>
        new(Time, Frame, new Endpoint(Source, sourcePort), new Endpoint(Destination, destinationPort), transport);
}
