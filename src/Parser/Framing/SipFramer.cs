using System.Text;
using EctTrace.Capture;
using EctTrace.Parser.Framing;

namespace EctTrace.Parser;

/// <summary>Finds SIP messages in datagrams, and in streams by Content-Length (RFC 3261 18.3). It holds no state.</summary>
internal sealed class SipFramer : IMessageFramer
{
    private const byte Cr = (byte)'\r';
    private const byte Lf = (byte)'\n';

    public static SipFramer Instance { get; } = new();

    public bool StartsMessage(ReadOnlySpan<byte> datagram)
    {
        if (StartLine.IsStatus(datagram))
            return true;
        if (StartLine.MethodLength(datagram) == 0)
            return false;
        int end = datagram.Find('\n');
        return StartLine.EndsInVersion(end < 0 ? datagram : datagram[..end]);
    }

    public bool MayStartMessage(ReadOnlySpan<byte> prefix) => prefix.Contains(Lf) ? StartsMessage(prefix) : StartLine.MayBecome(prefix);

    public StreamPiece NextPiece(ReadOnlySpan<byte> stream, ref FramerState state, out int length)
    {
        length = 0;
        if (state.LineStart == 0 && ReadStartLine(stream, ref state, out length) is { } other)
            return other;
        if (state.Total == 0 && ReadHeaders(stream, ref state, out length) is { } unusable)
            return unusable;
        if (stream.Length < state.Total)
            return StreamPiece.Incomplete;
        length = state.Total;
        state = new FramerState { InStep = true };
        return StreamPiece.Message;
    }

    /// <summary>Null once a start line has been read.</summary>
    private static StreamPiece? ReadStartLine(ReadOnlySpan<byte> stream, ref FramerState state, out int length)
    {
        length = 0;

        // Some senders count no terminating NUL but send it.
        if (stream is [Cr or Lf or 0, ..])
        {
            length = stream.IndexOfAnyExcept(Cr, Lf, (byte)0) is >= 0 and var start ? start : stream.Length;
            return StreamPiece.KeepAlive;
        }

        int end = stream[state.Scanned..].IndexOf(Lf);
        if (end < 0)
        {
            state.Scanned = stream.Length;
            if (stream.Length <= 2 * CaptureLimits.StartLineBytes)
                return StreamPiece.Incomplete;
            return Skip(stream.Length - CaptureLimits.StartLineBytes, ref state, out length);
        }

        var line = stream[..(state.Scanned + end)];
        int offset = state.InStep && StartLine.Is(line) ? 0 : StartLine.FindIn(line);
        if (offset != 0)
            return Skip(offset > 0 ? offset : NextCandidateLine(stream, line.Length + 1), ref state, out length);
        state.LineStart = state.Scanned = line.Length + 1;
        return null;
    }

    /// <summary>Null once the message's length is known.</summary>
    private static StreamPiece? ReadHeaders(ReadOnlySpan<byte> stream, ref FramerState state, out int length)
    {
        length = 0;
        int start = state.LineStart, scanned = state.Scanned;
        while (true)
        {
            if (scanned == start)
                scanned = start = HeadScan.NextLineOfInterest(stream, start);
            if (stream[scanned..].IndexOf(Lf) is not (>= 0 and var found))
                break;
            int next = scanned + found + 1;
            var line = stream[start..next];
            if (line.Length <= 2 && line[0] is Cr or Lf)
                return EndHeaders(stream[..next], ref state, out length);
            if ((line[0] | 0x20) is 'c' or 'l' && state.LengthValue == 0 && ContentLengthValue(line) is > 0 and var value)
                state.LengthValue = start + value;
            start = scanned = next;
        }

        (state.LineStart, state.Scanned) = (start, stream.Length);
        if (stream.Length <= CaptureLimits.MessageBytes)
            return StreamPiece.Incomplete;
        Skip(stream.Length, ref state, out length);
        return StreamPiece.TooLarge;
    }

    private static StreamPiece? EndHeaders(ReadOnlySpan<byte> head, ref FramerState state, out int length)
    {
        length = 0;
        if (!state.InStep && FalseStartLength(head) is > 0 and var skipped)
            return Skip(skipped, ref state, out length);

        long total = head.Length + (state.LengthValue == 0 ? 0 : ReadNumber(head[state.LengthValue..]));
        if (total > CaptureLimits.MessageBytes)
        {
            Skip(head.Length, ref state, out length);
            return StreamPiece.TooLarge;
        }
        (state.Total, state.LineStart) = ((int)total, head.Length);
        return null;
    }

    private static StreamPiece Skip(int count, ref FramerState state, out int length)
    {
        (length, state) = (count, default);
        return StreamPiece.Garbage;
    }

    /// <summary>The start of the next line that names the SIP version, or else of the unfinished last line.</summary>
    private static int NextCandidateLine(ReadOnlySpan<byte> stream, int from)
    {
        var rest = stream[from..];
        int version = rest.IndexOf(StartLine.Version);
        return from + (version < 0 ? rest : rest[..version]).LastIndexOf(Lf) + 1;
    }

    /// <summary>Where the value starts if the line is Content-Length or its compact form; otherwise 0.</summary>
    private static int ContentLengthValue(ReadOnlySpan<byte> line)
    {
        var longName = "Content-Length"u8;
        int name = (line[0] | 0x20) == 'l' ? 1 : longName.Length;
        if (name > 1 && (line.Length <= name || (line[8] | 0x20) != 'l' || !Ascii.EqualsIgnoreCase(line[..name], longName)))
            return 0;
        while (line[name] is (byte)' ' or (byte)'\t')
            name++;
        return line[name] == ':' ? name + 1 : 0;
    }

    /// <summary>A value that is no number gives 0, and its body is then passed over as garbage.</summary>
    private static long ReadNumber(ReadOnlySpan<byte> text)
    {
        int at = 0;
        while (at < text.Length && text[at] is (byte)' ' or (byte)'\t' or Cr or Lf)
            at++;
        long number = 0;
        for (; at < text.Length && char.IsAsciiDigit((char)text[at]) && number <= int.MaxValue; at++)
            number = (number * 10) + (text[at] - '0');
        return number;
    }

    private static bool IsHeaderLine(ReadOnlySpan<byte> line) => line[0] is (byte)' ' or (byte)'\t'
        || (line.IndexOfAnyExcept(StartLine.Token) is > 0 and var name && line[name..].TrimStart(" \t"u8) is [(byte)':', ..]);

    /// <summary>Out of step, a start line may be only a sipfrag, which the true one follows. Gives the bytes to skip, or 0 for a true head.</summary>
    private static int FalseStartLength(ReadOnlySpan<byte> head)
    {
        int falseStart = 0;
        for (int at = head.IndexOf(Lf) + 1; head[at..].IndexOf(StartLine.Version) is >= 0 and var found;)
        {
            // In a Via, the version goes on with a slash.
            at += found + StartLine.Version.Length;
            if (head[at] == '/')
                continue;
            int start = head[..at].LastIndexOf(Lf) + 1;
            at += head[at..].IndexOf(Lf);
            if (!IsHeaderLine(head[start..at]) && StartLine.FindIn(head[start..at]) >= 0)
                falseStart = start;
        }
        return falseStart > 0 || IsWholeHead(head) ? falseStart : head.Length;
    }

    /// <summary>Tells a message from a sipfrag, and from a request whose method lost its first letters in a gap.</summary>
    private static bool IsWholeHead(ReadOnlySpan<byte> head)
    {
        var method = head[..StartLine.MethodLength(head)];
        if (method.IsEmpty ? head.IndexOf("\nCSeq:"u8) >= 0 : StartLine.KnownMethodAtEnd(method) == method.Length)
            return true;
        foreach (var range in head.Split(Lf))
        {
            var line = head[range].TrimEnd(" \t\r"u8);
            if (line.Length > 4 + method.Length && Ascii.EqualsIgnoreCase(line[..4], "CSeq"u8))
                return method.IsEmpty || (line.EndsWith(method) && line[^(method.Length + 1)] <= ' ');
        }
        return false;
    }
}
