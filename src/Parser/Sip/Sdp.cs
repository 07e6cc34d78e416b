namespace EctTrace.Parser;

/// <summary>Which way media flow, as seen by the author of the description.</summary>
[Flags]
public enum MediaDirection : byte { Inactive = 0, SendOnly = 1, RecvOnly = 2, SendRecv = 3 }

/// <summary>A session description (RFC 4566), read in place.</summary>
public readonly ref struct Sdp(ReadOnlySpan<byte> text)
{
    public ReadOnlySpan<byte> Text { get; } = text;

    /// <summary>The value of the o= line.</summary>
    public ReadOnlySpan<byte> Origin
    {
        get
        {
            for (ReadOnlySpan<byte> rest = Text; !rest.IsEmpty;)
            {
                if (SipText.Cut(ref rest, (byte)'\n') is [(byte)'o', (byte)'=', .. var value])
                    return SipText.Trim(value);
            }
            return default;
        }
    }

    public ReadOnlySpan<byte> UserName => Word(Origin, 0);

    public ReadOnlySpan<byte> SessionId => Word(Origin, 1);

    /// <summary>The origin's sess-version, or null if it is no number of up to 128 bits.</summary>
    public UInt128? Version => UInt128.TryParse(Word(Origin, 2), out UInt128 version) ? version : null;

    public ReadOnlySpan<byte> OriginAddress => Word(Origin, 5);

    public SdpMediaList Media => new(Text);

    /// <summary>The effective direction of the first audio stream that is not refused, or null when there is none.</summary>
    public MediaDirection? Audio
    {
        get
        {
            foreach (SdpMedia media in Media)
            {
                if (media.Port != 0 && SipText.EqualsIgnoreCase(media.Type, "audio"u8))
                    return media.Direction;
            }
            return null;
        }
    }

    internal static ReadOnlySpan<byte> Word(ReadOnlySpan<byte> line, int index)
    {
        while (!line.IsEmpty)
        {
            if (SipText.Cut(ref line, (byte)' ') is { IsEmpty: false } word && index-- == 0)
                return word;
        }
        return default;
    }
}

/// <summary>One media description, with what it inherits from the session.</summary>
public readonly ref struct SdpMedia
{
    internal SdpMedia(ReadOnlySpan<byte> text, MediaDirection? declared, bool isNullAddress)
    {
        Text = text;
        Declared = declared;
        IsNullAddress = isNullAddress;
    }

    /// <summary>The m= line and the lines that belong to it.</summary>
    public ReadOnlySpan<byte> Text { get; }

    public ReadOnlySpan<byte> Type => Sdp.Word(Line, 0);

    /// <summary>0 for a stream that is refused or removed, and for a port that is no number.</summary>
    public int Port
    {
        get
        {
            ReadOnlySpan<byte> ports = Sdp.Word(Line, 1);
            return SipText.TryNumber(SipText.Cut(ref ports, (byte)'/'), out long port) && port <= ushort.MaxValue ? (int)port : 0;
        }
    }

    /// <summary>The direction attribute of the stream, or else of the session.</summary>
    public MediaDirection? Declared { get; }

    /// <summary>Whether its connection address is 0.0.0.0, the way RFC 2543 holds a call.</summary>
    public bool IsNullAddress { get; }

    /// <summary>What is declared, or sendrecv; nothing is received at a null address (RFC 3264 8.4).</summary>
    public MediaDirection Direction => (Declared ?? MediaDirection.SendRecv) & (IsNullAddress ? MediaDirection.SendOnly : MediaDirection.SendRecv);

    private ReadOnlySpan<byte> Line => SipText.Trim(Text[2..HeaderScanner.NextLine(Text, 0)]);
}

/// <summary>Enumerates the media descriptions of a session.</summary>
public ref struct SdpMediaList
{
    /// <summary>That of <c>a=sendrecv</c> and its like.</summary>
    private const int DirectionLength = 10;

    private readonly MediaDirection? _direction;
    private readonly bool _isNullAddress;
    private ReadOnlySpan<byte> _rest;

    internal SdpMediaList(ReadOnlySpan<byte> text) => _rest = SkipSection(text, ref _direction, ref _isNullAddress);

    public SdpMedia Current { get; private set; }

    public readonly SdpMediaList GetEnumerator() => this;

    public bool MoveNext()
    {
        if (_rest.IsEmpty)
            return false;
        (MediaDirection? direction, bool isNullAddress) = (_direction, _isNullAddress);
        ReadOnlySpan<byte> next = SkipSection(_rest[HeaderScanner.NextLine(_rest, 0)..], ref direction, ref isNullAddress);
        Current = new SdpMedia(_rest[..^next.Length], direction, isNullAddress);
        _rest = next;
        return true;
    }

    /// <summary>Reads up to the next m= line, and gives the text from there on.</summary>
    private static ReadOnlySpan<byte> SkipSection(ReadOnlySpan<byte> rest, scoped ref MediaDirection? direction, scoped ref bool isNullAddress)
    {
        while (!rest.IsEmpty && !rest.StartsWith("m="u8))
        {
            ReadOnlySpan<byte> line = SipText.Cut(ref rest, (byte)'\n');
            if (line is not [(byte)'c', ..] && (line.Length < DirectionLength || (line.Length > DirectionLength && line[DirectionLength] > ' ')))
                continue;
            while (line is [.., <= (byte)' ' and ((byte)'\r' or (byte)' ' or (byte)'\t' or 0)])
                line = line[..^1];
            if (line.StartsWith("c="u8))
                isNullAddress = Sdp.Word(line, 2) is var address && (address.SequenceEqual("0.0.0.0"u8) || address.SequenceEqual("::"u8));
            else if (line.Length == DirectionLength)
                direction = DirectionOf(line) ?? direction;
        }
        return rest;
    }

    private static MediaDirection? DirectionOf(ReadOnlySpan<byte> line) =>
        SipText.EqualsIgnoreCase(line, "a=sendrecv"u8) ? MediaDirection.SendRecv
        : SipText.EqualsIgnoreCase(line, "a=sendonly"u8) ? MediaDirection.SendOnly
        : SipText.EqualsIgnoreCase(line, "a=recvonly"u8) ? MediaDirection.RecvOnly
        : SipText.EqualsIgnoreCase(line, "a=inactive"u8) ? MediaDirection.Inactive
        : null;
}
