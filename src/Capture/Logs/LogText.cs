using System.Text;

namespace EctTrace.Capture.Logs;

/// <summary>
/// The part of a log that is being read: in one piece, as UTF-8, and without the codes that were meant for a terminal.
/// </summary>
internal sealed class LogText(Encoding? wideEncoding)
{
    private const byte Escape = 0x1B, NoBreakLead = 0xC2, NoBreakTrail = 0xA0;
    private const int LongestEscape = 64;

    /// <summary>So many CRs before the first LF show that CR alone ends the lines.</summary>
    private const int TellingReturns = 8;

    private readonly Decoder? _decoder = wideEncoding?.GetDecoder();
    private readonly Encoder _encoder = Encoding.UTF8.GetEncoder();
    private char[] _characters = [];
    private byte[] _bytes = [];

    // The bytes from _length to _end are the start of a code whose end has not come.
    private int _length, _end;
    private int _counted;
    private long _line = 1;
    private bool _hasLineFeeds, _hasOnlyReturns;

    public Span<byte> Span => _bytes.AsSpan(0, _length);

    /// <summary>Whether a file that starts with these bytes is text, and its encoding if that is UTF-16.</summary>
    public static bool IsText(ReadOnlySpan<byte> start, out Encoding? wideEncoding)
    {
        wideEncoding = start switch
        {
            [0xFF, 0xFE, 0, 0, ..] => null,
            [0xFF, 0xFE, ..] or [> 0, 0, > 0, 0, > 0, 0, > 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, > 0, 0, > 0, 0, > 0, 0, > 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
        string text = (wideEncoding ?? Encoding.Latin1).GetString(start);
        int controls = text.Count(character => character is < '\a' or (> '\r' and < ' ' and not (char)Escape));
        return text.Length > 0 && controls <= text.Length / 64;
    }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        int room = _end + (_decoder is null ? bytes.Length : (2 * bytes.Length) + 8);
        if (room > _bytes.Length)
            Array.Resize(ref _bytes, room + (room / 4));
        if (_decoder is null)
        {
            bytes.CopyTo(_bytes.AsSpan(_end));
            _end += bytes.Length;
        }
        else
        {
            if (_characters.Length < bytes.Length + 2)
                _characters = new char[bytes.Length + 2];
            int count = _decoder.GetChars(bytes, _characters, flush: false);
            _end += _encoder.GetBytes(_characters.AsSpan(0, count), _bytes.AsSpan(_end), flush: false);
        }

        int added = _length;
        Clean();
        if (!_hasLineFeeds)
            MendLineEnds(added);
    }

    /// <summary>The number of the line that holds a position. Positions must be asked for in order.</summary>
    public long LineAt(int position)
    {
        if (position > _counted)
            (_line, _counted) = (_line + Span[_counted..position].Count((byte)'\n'), position);
        return _line;
    }

    /// <summary>Makes line ends that are about to be written into a line count for nothing.</summary>
    public void KeepAsOneLine(int end) => LineAt(end);

    /// <summary>Forgets the first bytes, so that all positions move down.</summary>
    public void Discard(int count)
    {
        LineAt(count);
        _bytes.AsSpan(count, _end - count).CopyTo(_bytes);
        (_length, _end, _counted) = (_length - count, _end - count, _counted - count);
    }

    /// <summary>The length of the terminal's code at the start (ECMA-48 5.4), or 0 if its end has not come.</summary>
    private static int EscapeLength(ReadOnlySpan<byte> code)
    {
        if (code.Length < 3)
            return 0;
        if (code[1] == '(')
            return code[2] == '\n' ? 2 : 3;
        if (code[1] is not ((byte)'[' or (byte)']'))
            return 1;

        ReadOnlySpan<byte> rest = code[2..].AtMost(LongestEscape);
        int end = code[1] == '[' ? rest.IndexOfAnyExceptInRange((byte)' ', (byte)'?') : rest.IndexOfAnyInRange((byte)0, Escape);
        if (end < 0)
            return rest.Length < LongestEscape ? 0 : 2;
        return rest[end] is >= (byte)'@' or (byte)'\a' ? end + 3 : end + 2;
    }

    /// <summary>Takes out colour codes and NULs, and makes a web page's no-break spaces plain.</summary>
    private void Clean()
    {
        Span<byte> bytes = _bytes.AsSpan(0, _end);
        int read = _length, written = _length;
        while (true)
        {
            int plain = bytes[read..].IndexOfAny(Escape, NoBreakLead, (byte)0) is >= 0 and var found ? found : _end - read;
            if (written != read)
                bytes.Slice(read, plain).CopyTo(bytes[written..]);
            (read, written) = (read + plain, written + plain);
            int used = bytes[read..] switch
            {
                [] or [NoBreakLead] => 0,
                [Escape, ..] => EscapeLength(bytes[read..]),
                [NoBreakLead, NoBreakTrail, ..] => 2,
                _ => 1,
            };
            if (used == 0)
                break;
            if (bytes[read] == NoBreakLead)
                bytes[written++] = used == 2 ? (byte)' ' : NoBreakLead;
            read += used;
        }
        bytes[read..].CopyTo(bytes[written..]);
        (_length, _end) = (written, written + _end - read);
    }

    private void MendLineEnds(int added)
    {
        _hasLineFeeds = Span[added..].Contains((byte)'\n');
        _hasOnlyReturns = !_hasLineFeeds && (_hasOnlyReturns || Span.Count((byte)'\r') >= TellingReturns);
        if (_hasOnlyReturns)
            Span.Replace((byte)'\r', (byte)'\n');
    }
}
