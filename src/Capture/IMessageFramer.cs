namespace EctTrace.Capture;

/// <summary>Tells where SIP messages start and end, so that reassembly needs no SIP syntax of its own.</summary>
internal interface IMessageFramer
{
    /// <summary>Whether a whole datagram, without leading line ends, starts with a start line.</summary>
    bool StartsMessage(ReadOnlySpan<byte> datagram);

    /// <summary>Whether a datagram of which only these first bytes are known could start with a start line.</summary>
    bool MayStartMessage(ReadOnlySpan<byte> prefix);

    /// <summary>Says what the first <paramref name="length"/> bytes of a stream are.</summary>
    /// <remarks>After <see cref="StreamPiece.Incomplete"/>, call again with the same bytes and more; none is scanned twice.</remarks>
    StreamPiece NextPiece(ReadOnlySpan<byte> stream, ref FramerState state, out int length);
}

internal enum StreamPiece : byte
{
    Incomplete,
    Message,
    KeepAlive,

    /// <summary>Bytes that belong to no message that can be framed.</summary>
    Garbage,

    /// <summary>The start of a message that is longer than <see cref="CaptureLimits.MessageBytes"/>.</summary>
    TooLarge,
}

/// <summary>How far the framer has come in one stream. The default is a stream joined at an unknown place.</summary>
internal struct FramerState
{
    /// <summary>The piece being framed is known to start on a message boundary.</summary>
    public bool InStep;

    /// <summary>Where the first unfinished line starts; 0 until the start line is complete.</summary>
    public int LineStart;
    public int Scanned;

    /// <summary>Where the value of Content-Length starts, or 0.</summary>
    public int LengthValue;

    /// <summary>The whole message's length, or 0 until its header section is complete.</summary>
    public int Total;
}
