using System.Buffers;
using System.Text;

namespace EctTrace.Capture.Logs;

/// <summary>Tells the lines of a SIP message from those of the log around it. Lines come without their line ends.</summary>
internal static class LineKinds
{
    private const int ShortestRule = 3;

    /// <summary>A log line has its time within so many bytes, perhaps after a call's UUID.</summary>
    private const int StampReach = 72;

    private static readonly SearchValues<byte> HeaderName =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."u8);

    private static readonly byte[][] Methods =
        [.. "INVITE PRACK ACK BYE CANCEL OPTIONS REGISTER SUBSCRIBE NOTIFY PUBLISH INFO REFER MESSAGE UPDATE"
            .Split(' ').Select(Encoding.ASCII.GetBytes)];

    public static ReadOnlySpan<byte> Version => "SIP/2.0"u8;

    public static ReadOnlySpan<byte> Blanks => " \t"u8;

    public static bool IsDigit(byte value) => (uint)(value - '0') <= 9;

    public static bool IsLetter(byte value) => (uint)((value | 0x20) - 'a') <= 'z' - 'a';

    public static bool IsBlank(ReadOnlySpan<byte> line) => line.IsEmpty || (line[0] <= ' ' && !line.ContainsAnyExcept(Blanks));

    public static bool IsSdp(ReadOnlySpan<byte> line) => line is [>= (byte)'a' and <= (byte)'z', (byte)'=', ..];

    public static bool IsStatus(ReadOnlySpan<byte> text) => text.Length >= 11 && text.StartsWith("SIP/2.0 "u8)
        && IsDigit(text[8]) && IsDigit(text[9]) && IsDigit(text[10]) && (text.Length == 11 || !IsDigit(text[11]));

    /// <summary>The length of a header's name, or 0 if the line is no header.</summary>
    public static int HeaderNameLength(ReadOnlySpan<byte> line)
    {
        int length = line.IndexOfAnyExcept(HeaderName);
        if (length <= 0 || !IsLetter(line[0]) || (line[length] != ':' && line[length..].TrimStart(Blanks) is not [(byte)':', ..]))
            return 0;
        bool isUri = length is 3 or 4 && (line.StartsWith("sip"u8) || line.StartsWith("tel"u8));
        return isUri ? 0 : length;
    }

    /// <summary>Where a start line begins in a line, after whatever the log put before it; or -1.</summary>
    public static int FindStartLine(ReadOnlySpan<byte> line)
    {
        int version = line.LastIndexOf(Version);
        if (version < 0)
            return -1;
        if (IsStatus(line[version..]))
            return version;
        bool endsLine = line[(version + Version.Length)..].TrimEnd(Blanks) is [] or [(byte)'.'];
        return endsLine ? FindMethod(line[..version]) : -1;
    }

    /// <summary>A row of dashes or the like, with which a log closes a message.</summary>
    public static bool IsCloser(ReadOnlySpan<byte> line)
    {
        line = line.Trim(" \t<>"u8);
        return line.SequenceEqual("--end msg--"u8)
            || (line.Length >= ShortestRule && "-=|~"u8.Contains(line[0]) && !line.ContainsAnyExcept(line[0]));
    }

    /// <summary>A line that is surely the log's own: it has a time, or one of the marks of Asterisk's console.</summary>
    public static bool IsLogLine(ReadOnlySpan<byte> line) =>
        line.TrimStart(Blanks) is [(byte)'-', (byte)'-', (byte)' ', ..] or [(byte)'=', (byte)'=', (byte)' ', ..]
        || line.StartsWith("       > "u8) || LogStamp.TryFind(line.AtMost(StampReach), out _);

    /// <summary>Takes the prompt of Asterisk or FreeSWITCH off the start of a line, if it is there.</summary>
    public static bool TrySkipPrompt(scoped ref ReadOnlySpan<byte> line)
    {
        int end = line.IndexOfAny((byte)' ', (byte)'>');
        if (end < 0 || line[end] != '>' || !(line[..end].EndsWith("*CLI"u8) || line.StartsWith("freeswitch@"u8)))
            return false;
        line = line[(end + 1)..].TrimStart((byte)' ');
        return true;
    }

    /// <param name="text">What comes before the version in a request line.</param>
    private static int FindMethod(ReadOnlySpan<byte> text)
    {
        if (text is not [.., (byte)' '])
            return -1;
        text = text.TrimEnd((byte)' ');

        // A broken Request-URI may hold a space, so the method is sought before each word in turn.
        for (int words = 0; words < 3 && text.LastIndexOf((byte)' ') is > 0 and var space; words++)
        {
            bool isUri = text[space..].Contains((byte)':');
            text = text[..space].TrimEnd((byte)' ');
            foreach (byte[] method in Methods)
            {
                if (text.EndsWith(method))
                    return text.Length - method.Length;
            }
            int start = text.LastIndexOfAnyExceptInRange((byte)'A', (byte)'Z') + 1;
            if (isUri && text.Length - start >= 3)
                return start;
        }
        return -1;
    }
}
