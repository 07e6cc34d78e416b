namespace EctTrace.Capture.Logs;

/// <summary>
/// Copies a message's body out of a log. Content-Length is only a hint there, so the body's own syntax says where it ends.
/// </summary>
/// <param name="stated">The value of Content-Length.</param>
internal ref struct BodyReader(LoggedMessage message, BodyKind kind, int? stated, BannerFinder banners)
{
    /// <summary>An empty last line cannot be told from the log's own, and a paste loses a blank at the end of a line.</summary>
    private const int Slack = 2;

    private readonly int _start = message.Length;

    private enum Choice { Take, Skip, Stop }

    public int Lines { get; private set; }

    public readonly int Length => message.Length - _start;

    public readonly bool HasStatedLength => stated is not { } length || HadLength(length);

    private readonly bool IsNearStatedLength => stated is { } length && length <= Length + Slack && length >= Length - Lines - 1;

    private readonly bool IsShort => stated is null || Length < stated;

    /// <summary>Whether the body can have had this length, with either kind of line end, and with or without the last.</summary>
    public readonly bool HadLength(int length) =>
        Math.Abs((long)length - Length) <= Slack || (length - (Length - Lines)) is >= -1 and <= 1;

    /// <summary>Leaves the lines after the last one of the body.</summary>
    public void Read(scoped ref MessageLines lines)
    {
        if (stated == 0 || (stated is null && kind == BodyKind.None))
            return;

        // Masking may have made an SDP longer than it was.
        int end = lines.Position, skipped = 0;
        while ((IsShort || (kind == BodyKind.Sdp && Length != stated)) && skipped <= LogLimits.ForeignLines
            && lines.TryRead(out ReadOnlySpan<byte> line))
        {
            Choice choice = kind == BodyKind.Sdp && LineKinds.IsSdp(line) ? Choice.Take : Choose(ref lines, ref line);
            if (choice == Choice.Stop)
                break;
            if (choice == Choice.Skip)
            {
                skipped++;
                continue;
            }
            message.AddLine(WithoutCloser(line));
            (end, skipped, Lines) = (lines.Position, 0, Lines + 1);
        }
        lines.Position = end;
    }

    /// <summary>When a body has no last line end, the log's closing mark follows on the same line.</summary>
    private readonly ReadOnlySpan<byte> WithoutCloser(ReadOnlySpan<byte> line)
    {
        int left = (stated ?? int.MaxValue) - Length;
        bool isClosed = (uint)left < (uint)line.Length
            && line[left..] is [(byte)'|' or (byte)'"' or (byte)'\v', ..] or [(byte)' ', (byte)'[', (byte)'|', ..];
        return isClosed ? line[..left] : line;
    }

    private readonly Choice Choose(scoped ref MessageLines lines, scoped ref ReadOnlySpan<byte> line)
    {
        if (LineKinds.TrySkipPrompt(ref line) && line.IsEmpty)
            return Choice.Skip;
        if (lines.IsForeign)
            return LineKinds.FindStartLine(line) >= 0 ? Choice.Stop : Choice.Skip;
        if (kind is BodyKind.Other or BodyKind.None)
            return ChooseOther(line);
        if (LineKinds.IsBlank(line))
            return Lines == 0 ? Choice.Skip : Choice.Stop;

        if (kind == BodyKind.Sdp ? LineKinds.IsSdp(line) : Lines > 0 && stated is not null && LineKinds.HeaderNameLength(line) > 0)
            return Choice.Take;
        int startLine = LineKinds.FindStartLine(line);
        if (kind == BodyKind.Sipfrag && Lines == 0 && startLine == 0)
            return StartsNextMessage(ref lines, line) ? Choice.Stop : Choice.Take;
        if (startLine >= 0 || (Lines > 0 && IsNearStatedLength) || LineKinds.IsCloser(line) || banners.IsBanner(line))
            return Choice.Stop;

        // A broken sipfrag is to be judged, and only its length tells it from a line of the log.
        bool fits = Lines == 0 && stated - WithoutCloser(line).Length is >= 0 and <= 2 + Slack;
        return fits && !LineKinds.IsLogLine(line) ? Choice.Take : Choice.Skip;
    }

    private readonly Choice ChooseOther(ReadOnlySpan<byte> line)
    {
        if (LineKinds.IsBlank(line))
            return stated is null ? Choice.Stop : Choice.Take;
        bool startsMessage = LineKinds.FindStartLine(line) >= 0 && message.Span.IndexOf("message/sip"u8) < 0;
        bool isAfterEnd = Lines > 0 && IsNearStatedLength && line.Length > stated - Length + Lines;
        return startsMessage || isAfterEnd || LineKinds.IsCloser(line) || banners.IsBanner(line) ? Choice.Stop : Choice.Take;
    }

    /// <summary>
    /// A paste may leave the sipfrag out. The status line that follows then has headers, for which the body has no
    /// room.
    /// </summary>
    private readonly bool StartsNextMessage(scoped ref MessageLines lines, ReadOnlySpan<byte> line)
    {
        const int ShortestHeaders = 40;
        if (stated > line.Length + ShortestHeaders)
            return false;
        int position = lines.Position;
        bool hasHeaders = lines.TryRead(out ReadOnlySpan<byte> next) && MessageHeaders.StartsHeaders(next);
        lines.Position = position;
        return hasHeaders;
    }
}
