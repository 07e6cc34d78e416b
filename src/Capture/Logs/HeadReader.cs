using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace EctTrace.Capture.Logs;

internal enum BodyKind : byte { None, Sdp, Sipfrag, Other }

/// <summary>
/// Copies a message's headers out of a log. It leaves out other lines among them, and joins lines that were wrapped.
/// </summary>
internal ref struct HeadReader(LoggedMessage message, BannerFinder banners)
{
    /// <summary>No mail program or terminal wraps at fewer columns.</summary>
    private const int NarrowestWrap = 60;

    private const int MostDigits = 9;

    private static readonly byte[][] Masks =
        [.. "xxx XXX x.x X.X *** ### ... … [...] redacted REDACTED removed REMOVED hidden HIDDEN"
            .Split(' ').Select(Encoding.UTF8.GetBytes)];

    private Seen _seen;

    [Flags]
    private enum Seen { Via = 1, From = 2, To = 4, CallId = 8, CSeq = 16, Readable = CallId | CSeq, All = Via | From | To | Readable }

    /// <summary>The value of Content-Length, if that is a number.</summary>
    public int? BodyLength { get; private set; }

    /// <summary>Where the line of Content-Length starts in the message, or 0.</summary>
    public int LengthLine { get; private set; }

    public BodyKind Body { get; private set; }

    /// <summary>Something shows that the headers may not be as they were sent.</summary>
    public bool IsDoubtful { get; private set; }

    /// <summary>One of the transfer's own fields seems masked. That can leave the size of the message as it was.</summary>
    public bool HasMask { get; private set; }

    /// <summary>A header came twice that a message has once. Lines were left out, and these headers are of two messages.</summary>
    public bool IsSpliced { get; private set; }

    public readonly bool HasAny => _seen != 0;

    /// <summary>It has the headers without which a message belongs to no call.</summary>
    public readonly bool IsReadable => (_seen & Seen.Readable) == Seen.Readable;

    /// <summary>Leaves the lines after the empty line, or after the last header if there is none.</summary>
    public void Read(scoped ref MessageLines lines)
    {
        int end = lines.Position, previous = 0, foreign = 0;
        bool isClosed = false, skippedUnknown = false;
        while (foreign <= LogLimits.ForeignLines && lines.TryRead(out ReadOnlySpan<byte> line))
        {
            int name = LineKinds.HeaderNameLength(line);
            if (name == 0 && LineKinds.TrySkipPrompt(ref line))
            {
                if (line.IsEmpty)
                    continue;
                name = LineKinds.HeaderNameLength(line);
            }

            if (name > 0 && !lines.IsForeign && !EndsInVersion(line))
            {
                Add(line, name);
            }
            else if (LineKinds.IsBlank(line))
            {
                isClosed = true;
                end = foreign == 0 || BodyLength > 0 ? lines.Position : end;
                break;
            }
            else if (StartsSomethingElse(line))
            {
                break;
            }
            else if (lines.IsForeign || LineKinds.IsLogLine(line) || !TryContinue(line, previous))
            {
                skippedUnknown |= !lines.IsForeign && !LineKinds.IsLogLine(line);
                foreign++;
                continue;
            }
            IsDoubtful |= skippedUnknown;
            (end, previous, foreign) = (lines.Position, line.Length, 0);
        }
        lines.Position = end;
        IsDoubtful |= _seen != Seen.All || (!isClosed && LengthLine == 0);
    }

    /// <summary>An editor may have saved the log in Windows' code page, which is no fault of the sender's.</summary>
    public void MendEncoding()
    {
        if (Utf8.IsValid(message.Span))
            return;
        if (LengthLine > 0)
            LengthLine += message.Span[..LengthLine].Length - CountAscii(message.Span[..LengthLine]);
        message.Replace(0, message.Length, Encoding.UTF8.GetBytes(Encoding.Latin1.GetString(message.Span)));
    }

    private static int CountAscii(ReadOnlySpan<byte> text)
    {
        int count = 0;
        foreach (byte value in text)
            count += value < 0x80 ? 1 : 0;
        return count;
    }

    private static bool EndsInVersion(ReadOnlySpan<byte> line) =>
        line[^1] == '0' && line.EndsWith(" SIP/2.0"u8) && LineKinds.FindStartLine(line) >= 0;

    private static bool Is(ReadOnlySpan<byte> name, ReadOnlySpan<byte> known) =>
        name.SequenceEqual(known) || Ascii.EqualsIgnoreCase(name, known);

    private static ReadOnlySpan<byte> ValueOf(ReadOnlySpan<byte> line, int name)
    {
        while (line[name] != ':')
            name++;
        do
            name++;
        while (name < line.Length && line[name] is (byte)' ' or (byte)'\t');
        return line[name..];
    }

    private static bool StartsWith(ReadOnlySpan<byte> value, ReadOnlySpan<byte> start) => Is(value.AtMost(start.Length), start);

    /// <summary>The top Via names the transport of the hop, which many banners do not.</summary>
    private static Transport TransportOf(ReadOnlySpan<byte> via) => via.After("SIP/2.0/".Length) switch
    {
        [(byte)'T' or (byte)'t', (byte)'C' or (byte)'c', ..] => Transport.Tcp,
        [(byte)'T' or (byte)'t', ..] => Transport.Tls,
        [(byte)'W' or (byte)'w', ..] => Transport.WebSocket,
        [(byte)'S' or (byte)'s', ..] => Transport.Sctp,
        _ => Transport.Udp,
    };

    private static bool IsMasked(ReadOnlySpan<byte> value)
    {
        foreach (byte[] mask in Masks)
        {
            if (value.IndexOf(mask) >= 0)
                return true;
        }
        return false;
    }

    private readonly bool StartsSomethingElse(ReadOnlySpan<byte> line) =>
        line.SequenceEqual("v=0"u8) || LineKinds.IsCloser(line) || LineKinds.FindStartLine(line) >= 0 || banners.IsBanner(line);

    private void NoteSingle(Seen header)
    {
        IsSpliced |= (_seen & header) != 0;
        _seen |= header;
    }

    private void Add(ReadOnlySpan<byte> line, int length)
    {
        ReadOnlySpan<byte> name = line[..length];
        switch ((char)(line[0] | 0x20), length)
        {
            case ('v', 1 or 3) when (_seen & Seen.Via) == 0 && (length == 1 || Is(name, "Via"u8)):
                _seen |= Seen.Via;
                message.Transport = TransportOf(ValueOf(line, length));
                break;
            case ('f', 1 or 4) when length == 1 || Is(name, "From"u8):
                NoteSingle(Seen.From);

                // A web page takes an address in angle brackets for a tag, and drops it or escapes it.
                IsDoubtful |= line.LastIndexOf((byte)':') <= length || line.IndexOf("&lt;"u8) >= 0;
                break;
            case ('t', 1 or 2) when length == 1 || Is(name, "To"u8):
                NoteSingle(Seen.To);
                break;
            case ('i', 1):
            case ('c', 7) when Is(name, "Call-ID"u8):
                NoteSingle(Seen.CallId);
                break;
            case ('c', 4) when Is(name, "CSeq"u8):
                NoteSingle(Seen.CSeq);
                break;
            case ('l', 1):
            case ('c', 14) when Is(name, "Content-Length"u8):
                if (LengthLine > 0)
                    return;
                LengthLine = message.Length;
                ReadOnlySpan<byte> digits = ValueOf(line, length).TrimEnd(LineKinds.Blanks);
                BodyLength = digits.Length <= MostDigits && int.TryParse(digits, NumberStyles.None, null, out int stated)
                    ? stated
                    : null;
                break;
            case ('c', 1 or 12) when length == 1 || Is(name, "Content-Type"u8):
                ReadOnlySpan<byte> type = ValueOf(line, length);
                Body = StartsWith(type, "application/sdp"u8) ? BodyKind.Sdp
                    : StartsWith(type, "message/sipfrag"u8) ? BodyKind.Sipfrag : BodyKind.Other;
                break;
            case ('r' or 'b', 1):
            case ('r', 8 or 11) when StartsWith(name, "Refer"u8) || Is(name, "Replaces"u8):
                HasMask |= IsMasked(ValueOf(line, length));
                IsDoubtful |= ValueOf(line, length).IsEmpty;
                break;
        }
        message.AddLine(line);
    }

    /// <summary>Adds a line to the header before it, if it was folded (RFC 3261 7.3.1) or seems to have been wrapped.</summary>
    /// <param name="previous">The length of the line before it, or 0 if that is the start line.</param>
    private bool TryContinue(ReadOnlySpan<byte> line, int previous)
    {
        if (previous == 0 || (LengthLine > 0 && !message.Span[LengthLine..^1].Contains((byte)'\n')))
            return false;
        if (line[0] is (byte)' ' or (byte)'\t')
        {
            // A paste may indent a line of the log, or a header, which then looks folded.
            IsDoubtful = true;
            message.AddLine(line);
            return true;
        }

        int word = line.IndexOf((byte)' ') is >= 0 and var space ? space : line.Length;
        bool isProse = line.Count((byte)' ') >= 2 && !line.ContainsAny((byte)',', (byte)';');
        if (previous + word < NarrowestWrap || isProse)
            return false;

        message.Length -= 2;
        bool brokeAtSpace = message.Span[^1] is (byte)':' or (byte)',' || message.Span[..^3].EndsWith("SIP/2.0/"u8);
        if (brokeAtSpace && previous < NarrowestWrap)
            message.Replace(message.Length, 0, " "u8);
        message.AddLine(line);
        IsDoubtful = true;
        return true;
    }
}
