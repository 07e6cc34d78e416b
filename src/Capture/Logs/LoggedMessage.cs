namespace EctTrace.Capture.Logs;

/// <summary>Which way a message went, as the writer of the log saw it.</summary>
internal enum Direction : byte { Unknown, Received, Sent }

/// <summary>The ways in which a log says less about a message than a capture would. Each becomes a <see cref="LossKind"/>.</summary>
[Flags]
internal enum LogSigns : byte
{
    None = 0,
    Untimed = 1,
    WholeSeconds = 2,
    Excerpt = 4,
    Edited = 8,

    /// <summary>Before it something was left out or could not be read, on a path that is not known.</summary>
    AfterGap = 16,

    /// <summary>Its body had other line ends on the wire. That counts as an edit only beside a capture, which keeps them.</summary>
    NewLineEnds = 32,
}

/// <summary>A message from a log, written again as it would be on the wire. The object is used for many messages in turn.</summary>
internal sealed class LoggedMessage
{
    private const int UsualBytes = 1024, MostKeptBytes = 16 << 10;

    public byte[] Bytes { get; private set; } = new byte[UsualBytes];

    public int Length { get; set; }

    public ReadOnlySpan<byte> Span => Bytes.AsSpan(0, Length);

    /// <summary>Where the headers end.</summary>
    public int HeadLength { get; set; }

    public bool IsRequest => !Span.StartsWith(LineKinds.Version);

    /// <summary>The number of the line on which it starts.</summary>
    public long Line { get; set; }

    public long? Time { get; set; }

    public bool HasBanner { get; set; }

    /// <summary>The log prints it once more, with a banner.</summary>
    public bool IsRepeat { get; set; }

    public Direction Direction { get; set; }

    public Endpoint? Source { get; set; }

    public Endpoint? Destination { get; set; }

    public Transport Transport { get; set; }

    public LogSigns Signs { get; set; }

    /// <summary>What is known of its hop, when the banner names neither end.</summary>
    public InferredHop? Hop { get; set; }

    public void Clear()
    {
        if (Bytes.Length > MostKeptBytes)
            Bytes = new byte[UsualBytes];
        (Length, Time, IsRepeat, Signs, Transport, Hop) = (0, null, false, LogSigns.None, Transport.Udp, null);
    }

    public void AddLine(ReadOnlySpan<byte> line)
    {
        int end = Length + line.Length + 2;
        Reserve(end);
        line.CopyTo(Bytes.AsSpan(Length));
        (Bytes[end - 2], Bytes[end - 1], Length) = ((byte)'\r', (byte)'\n', end);
    }

    public void Replace(int start, int count, ReadOnlySpan<byte> text)
    {
        int growth = text.Length - count;
        Reserve(Length + growth);
        Span[(start + count)..].CopyTo(Bytes.AsSpan(start + text.Length));
        text.CopyTo(Bytes.AsSpan(start));
        Length += growth;
    }

    private void Reserve(int length)
    {
        if (length <= Bytes.Length)
            return;
        byte[] larger = new byte[length + (length / 2)];
        Span.CopyTo(larger);
        Bytes = larger;
    }
}
