using System.Runtime.CompilerServices;
using System.Text;

namespace EctTrace.Capture.Logs;

/// <summary>Gives the lines after a start line, without what the log has added to each.</summary>
internal ref struct MessageLines(ReadOnlySpan<byte> text, int position, bool isLast)
{
    /// <summary>How many lines may come before CSeq, from whose line the prefix is learnt.</summary>
    private const int MostBeforeCSeq = 128;

    private readonly ReadOnlySpan<byte> _text = text;
    private readonly int _limit = position + LogLimits.MessageBytes;
    private ReadOnlySpan<byte> _prefix;
    private bool _isDoubleSpaced;

    /// <summary>Where the next line starts. Setting it back reads lines again.</summary>
    public int Position { get; set; } = position;

    /// <summary>A line was asked for that has not come yet, so nothing that was read can be relied on.</summary>
    public bool NeedsMore { get; private set; }

    public bool IsOverLimit { get; private set; }

    /// <summary>ngrep shows each CR as a dot.</summary>
    public bool HasDots { get; private set; }

    /// <summary>The last line lacked the prefix, so it belongs to something else.</summary>
    public bool IsForeign { get; private set; }

    public readonly bool IsQuoted => _prefix.TrimStart(LineKinds.Blanks) is [(byte)'>', ..];

    /// <summary>Learns how the lines are written. False if no headers follow the start line.</summary>
    public bool LearnLayout(ReadOnlySpan<byte> startLine, bool startsItsLine)
    {
        int first = Position;
        if (!TryRead(out ReadOnlySpan<byte> line))
            return false;
        if (!startsItsLine || LineKinds.HeaderNameLength(line) == 0)
        {
            Position = first;
            if (!FindCSeq(out line))
                return false;
            Position = first;
            _isDoubleSpaced = TryRead(out ReadOnlySpan<byte> second) && LineKinds.IsBlank(second);
        }
        HasDots = startLine.TrimEnd(LineKinds.Blanks) is [.., (byte)'.'] && line.TrimEnd(LineKinds.Blanks) is [.., (byte)'.'];
        Position = first;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRead(out ReadOnlySpan<byte> line) =>
        _prefix.IsEmpty && !_isDoubleSpaced && !HasDots ? TryReadWhole(out line) : TryReadDressed(out line);

    private bool TryReadDressed(out ReadOnlySpan<byte> line)
    {
        line = default;
        for (int tries = _isDoubleSpaced ? 2 : 1; tries > 0 && LineKinds.IsBlank(line); tries--)
        {
            if (!TryReadWhole(out line))
                return false;
            IsForeign = !_prefix.IsEmpty && !LinePrefix.TryRemove(_prefix, ref line) && !LineKinds.IsBlank(line);
        }
        if (HasDots && line.TrimEnd(LineKinds.Blanks) is [.. var undotted, (byte)'.'])
            line = undotted;
        return true;
    }

    /// <summary>Every message has CSeq, and that has no short form. So what stands before it is the prefix.</summary>
    private bool FindCSeq(out ReadOnlySpan<byte> found)
    {
        found = default;
        for (int count = 0;
            count < MostBeforeCSeq && TryReadWhole(out ReadOnlySpan<byte> line) && LineKinds.FindStartLine(line) < 0;
            count++)
        {
            for (int at = 0; line[at..].IndexOf((byte)':') is >= 0 and var colon; at += colon + 1)
            {
                ReadOnlySpan<byte> before = line[..(at + colon)].TrimEnd((byte)' ');
                if (before is not [.., _, _, _, (byte)'q' or (byte)'Q'] || !Ascii.EqualsIgnoreCase(before[^4..], "cseq"u8))
                    continue;
                _prefix = before[..^4];
                if (LineKinds.TrySkipPrompt(ref before))
                    _prefix = default;
                found = line;
                return true;
            }
        }
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryReadWhole(out ReadOnlySpan<byte> line)
    {
        ReadOnlySpan<byte> rest = _text[Position..].AtMost(LogLimits.LineBytes);
        int end = rest.IndexOfAny((byte)'\r', (byte)'\n'), feed = end;
        while ((uint)feed < (uint)rest.Length && rest[feed] == '\r')
            feed++;
        if ((uint)feed >= (uint)rest.Length || rest[feed] != '\n' || Position > _limit)
            return TryReadOdd(rest, out line);
        line = rest[..end];
        Position += feed + 1;
        return true;
    }

    /// <summary>A line that has no end, or in which a CR has sent a console back over its prompt.</summary>
    private bool TryReadOdd(ReadOnlySpan<byte> rest, out ReadOnlySpan<byte> line)
    {
        line = default;
        int feed = rest.IndexOf((byte)'\n');
        if (Position > _limit || (feed < 0 && rest.Length == LogLimits.LineBytes))
        {
            IsOverLimit = true;
            return false;
        }
        if (feed < 0 && (!isLast || rest.IsEmpty))
        {
            NeedsMore |= !isLast;
            return false;
        }

        line = (feed < 0 ? rest : rest[..feed]).TrimEnd((byte)'\r');
        line = line[(line.LastIndexOf((byte)'\r') + 1)..];
        Position += feed < 0 ? rest.Length : feed + 1;
        return true;
    }
}
