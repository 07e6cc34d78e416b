namespace EctTrace.Capture.Logs;

/// <summary>Syslog and JSON keep a whole message in one line, and write its line ends as #015#012 or \r\n.</summary>
internal static class EscapedLine
{
    public static bool HoldsMessage(ReadOnlySpan<byte> line) =>
        line.IndexOf("#012CSeq"u8) >= 0 || line.IndexOf(@"\nCSeq"u8) >= 0;

    /// <summary>
    /// Undoes the escapes in place. CRs, which count for nothing at the end of a line, fill the room that this leaves.
    /// </summary>
    public static void Expand(Span<byte> line)
    {
        int written = 0;
        for (int read = 0; read < line.Length;)
        {
            (char value, int length) = line[read..] switch
            {
                [(byte)'#', (byte)'0', (byte)'1', (byte)'2', ..] => ('\n', 4),
                [(byte)'#', (byte)'0', (byte)'1', (byte)'5', ..] => ('\r', 4),
                [(byte)'#', (byte)'0', (byte)'1', (byte)'1', ..] => ('\t', 4),
                [(byte)'\\', (byte)'n', ..] => ('\n', 2),
                [(byte)'\\', (byte)'r', ..] => ('\r', 2),
                [(byte)'\\', (byte)'t', ..] => ('\t', 2),
                [(byte)'\\', (byte)'"' or (byte)'\\' or (byte)'/', ..] => ((char)line[read + 1], 2),
                [(byte)'\\', (byte)'u', (byte)'0', (byte)'0', >= (byte)'2' and <= (byte)'7', var low, ..]
                    when char.IsAsciiHexDigit((char)low) =>
                    ((char)Convert.FromHexString(line.Slice(read + 4, 2))[0], 6),
                _ => ((char)line[read], 1),
            };
            line[written++] = (byte)value;
            read += length;
        }
        line[written..].Fill((byte)'\r');
    }
}
