namespace EctTrace.Parser;

/// <summary>How a sipfrag departs from RFC 3420 2, and from the status line that RFC 3515 2.4.5 asks for.</summary>
[Flags]
public enum SipfragFlaws : byte
{
    None = 0,
    NoStatusLine = 1,

    /// <summary>The status line ends in LF alone.</summary>
    BareLineFeed = 2,
    NoLineEnd = 4,
    TrailingNul = 8,

    /// <summary>White space before the version, or other than one space on each side of the code.</summary>
    BadSpacing = 16,
}

/// <summary>The message/sipfrag body with which a NOTIFY reports on a REFER.</summary>
public readonly ref struct Sipfrag
{
    public Sipfrag(ReadOnlySpan<byte> body)
    {
        ReadOnlySpan<byte> text = body.TrimEnd((byte)0);
        if (text.Length < body.Length)
            Flaws |= SipfragFlaws.TrailingNul;

        ReadOnlySpan<byte> fromVersion = text.TrimStart(" \t\r\n"u8);
        ReadOnlySpan<byte> line = fromVersion[..HeaderScanner.NextLine(fromVersion, 0)];
        StatusLine = SipText.Trim(line);
        Status = StatusLine.Length > 7 && SipScanner.IsVersion(StatusLine[..7]) ? SipScanner.ReadStatus(StatusLine) : 0;
        if (Status == 0)
        {
            Flaws |= SipfragFlaws.NoStatusLine;
            return;
        }
        if (!line.EndsWith("\r\n"u8))
            Flaws |= line[^1] == '\n' ? SipfragFlaws.BareLineFeed : SipfragFlaws.NoLineEnd;
        if (fromVersion.Length < text.Length || line[7..] is not [(byte)' ', _, _, _, (byte)' ', ..])
            Flaws |= SipfragFlaws.BadSpacing;
    }

    /// <summary>The first line, whether or not it is a status line.</summary>
    public ReadOnlySpan<byte> StatusLine { get; }

    /// <summary>100 to 699, or 0 when the body does not start with a status line.</summary>
    public int Status { get; }

    public ReadOnlySpan<byte> Reason => Status == 0 ? default : SipView.ReasonOf(StatusLine);

    public SipfragFlaws Flaws { get; }
}
