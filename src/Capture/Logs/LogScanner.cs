using System.Buffers;
using System.Text;

namespace EctTrace.Capture.Logs;

/// <summary>
/// Finds the SIP messages in any text by their start lines and headers. Other lines are passed over without being
/// split.
/// </summary>
internal sealed class LogScanner(LogText text)
{
    /// <summary>What empty lines consist of, also from ngrep or in a mail.</summary>
    private static readonly SearchValues<byte> EmptyLines = SearchValues.Create(" \t\r\n.>"u8);

    private readonly BannerFinder _banners = new();

    /// <summary>Where the search goes on, and where the last message ended.</summary>
    private int _position, _lastEnd;

    /// <summary>The last banner, if it was a stream's and may so stand for several messages.</summary>
    private BannerFacts? _streamBanner;
    private bool _followsUnreadable;

    private enum Outcome { NeedsMore, NoMessage, Message }

    public LogClock Clock { get; } = new();

    /// <summary>Messages of which only a part was found, and the line of the first.</summary>
    public (long Count, long FirstLine) Unreadable { get; private set; }

    /// <summary>Those of the unreadable messages that passed a limit.</summary>
    public long OverLimit { get; private set; }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        int done = Math.Max(_position - LogLimits.LookBackBytes - CaptureLimits.StartLineBytes, Math.Min(_lastEnd, _position));
        text.Discard(done);
        (_position, _lastEnd) = (_position - done, Math.Max(_lastEnd - done, 0));
        text.Append(bytes);
    }

    /// <summary>Fills in the next message. False if the text so far holds no more.</summary>
    public bool TryRead(LoggedMessage message, bool isLast)
    {
        while (text.Span[_position..].IndexOf(LineKinds.Version) is >= 0 and var found)
        {
            _position += found;
            Outcome outcome = ReadAtVersion(message, isLast);
            if (outcome != Outcome.NoMessage)
                return outcome == Outcome.Message;
        }
        _position = Math.Max(_position, text.Span.Length - LineKinds.Version.Length);
        return false;
    }

    /// <summary>People mark what they leave out of a paste with a line of dots, or the like.</summary>
    private static bool HasOmission(ReadOnlySpan<byte> between)
    {
        const int ShortestWithoutMark = 400;
        if (between.Length > ShortestWithoutMark)
            between = between[..ShortestWithoutMark];
        if (between.IndexOf("..."u8) < 0 && between.IndexOf("snip"u8) < 0 && Ascii.IsValid(between))
            return false;
        foreach (Range range in between[..(between.LastIndexOf((byte)'\n') + 1)].Split((byte)'\n'))
        {
            ReadOnlySpan<byte> line = between[range].Trim(" \t\r<>[]()-"u8);
            if (line.SequenceEqual("..."u8) || line.SequenceEqual("…"u8) || line.SequenceEqual("snip"u8))
                return true;
        }
        return false;
    }

    private Outcome ReadAtVersion(LoggedMessage message, bool isLast)
    {
        Span<byte> all = text.Span;
        int floor = Math.Max(_lastEnd, _position - CaptureLimits.StartLineBytes);
        int start = floor + all[floor.._position].LastIndexOf((byte)'\n') + 1;
        ReadOnlySpan<byte> rest = ((ReadOnlySpan<byte>)all[_position..]).AtMost(LogLimits.LineBytes);
        int feed = rest.IndexOf((byte)'\n');
        if (feed < 0 && rest.Length < LogLimits.LineBytes && !isLast)
            return Outcome.NeedsMore;

        int end = _position + (feed < 0 ? rest.Length : feed), next = feed < 0 ? end : end + 1;
        ReadOnlySpan<byte> line = all[start..end].TrimEnd((byte)'\r');
        if (feed < 0 && rest.Length == LogLimits.LineBytes)
        {
            if (line.IndexOf("CSeq:"u8) >= 0 || LineKinds.FindStartLine(line) >= 0)
                CountUnreadable(start, isOverLimit: true);
        }
        else if (EscapedLine.HoldsMessage(line))
        {
            text.KeepAsOneLine(end);
            EscapedLine.Expand(all[start..end]);
            _position = start;
            return Outcome.NoMessage;
        }
        else if (LineKinds.FindStartLine(line) is >= 0 and var offset)
        {
            var lines = new MessageLines(all, next, isLast);
            Outcome outcome = Read(message, ref lines, start + offset, line[offset..], startsItsLine: offset == 0);
            if (outcome == Outcome.NeedsMore)
                return outcome;
            _position = lines.Position;
            return outcome;
        }
        else if (line.IndexOf("Via: SIP/2.0/"u8) >= 0)
        {
            // A Via outside any message is what is left of one whose start line was cut off or wrapped.
            CountUnreadable(start, isOverLimit: false);
        }
        _position = next;
        return Outcome.NoMessage;
    }

    private Outcome Read(LoggedMessage message, ref MessageLines lines, int start, ReadOnlySpan<byte> startLine, bool startsItsLine)
    {
        int second = lines.Position;
        var head = new HeadReader(message, _banners);
        message.Clear();
        if (lines.LearnLayout(startLine, startsItsLine))
        {
            message.AddLine(lines.HasDots ? startLine.TrimEnd(LineKinds.Blanks)[..^1] : startLine);
            head.Read(ref lines);
        }
        if (!head.IsReadable && !lines.NeedsMore)
        {
            // A start line alone is no message: logs quote them, and tcpdump sums a packet up by one.
            if (head.HasAny || lines.IsOverLimit)
                CountUnreadable(start, lines.IsOverLimit);
            else
                lines.Position = second;
            return Outcome.NoMessage;
        }

        int headSize = message.Length + 2;
        head.MendEncoding();
        message.HeadLength = message.Length;
        message.AddLine([]);
        var body = new BodyReader(message, head.Body, head.BodyLength, _banners);
        body.Read(ref lines);
        if (lines.NeedsMore)
            return Outcome.NeedsMore;
        if (lines.IsOverLimit)
            OverLimit++;

        BannerFacts facts = Announce(message, start);

        // The size in the banner of a stream is that of a read, which may hold more or less than one message.
        bool hasSize = facts.Size > 0 && message.Transport == Transport.Udp;
        bool isWhole = hasSize && body.HadLength(facts.Size - headSize);
        bool isEdited = !body.HasStatedLength || head.HasMask || (!isWhole && (hasSize || head.IsDoubtful || head.IsSpliced));
        message.Signs |= head.IsSpliced && !isWhole ? LogSigns.AfterGap : 0;
        message.Signs |= head.BodyLength is { } stated && stated != body.Length ? LogSigns.NewLineEnds : 0;
        message.Signs |= (isEdited ? LogSigns.Edited : 0) | (lines.IsQuoted ? LogSigns.Excerpt : 0);
        if (head.BodyLength != body.Length)
            StateLength(message, head.LengthLine, body.Length);
        _lastEnd = lines.Position;
        return Outcome.Message;
    }

    /// <summary>Makes Content-Length true, since the log may be why it is not.</summary>
    private static void StateLength(LoggedMessage message, int line, int length)
    {
        Span<byte> header = stackalloc byte[32];
        System.Text.Unicode.Utf8.TryWrite(header, $"Content-Length: {length}\r\n", out int written);
        int old = line == 0 ? 0 : message.Span[line..].IndexOf((byte)'\n') + 1;
        message.Replace(line == 0 ? message.HeadLength : line, old, header[..written]);
        message.HeadLength += written - old;
    }

    /// <summary>Gives a message what the text before it says.</summary>
    private BannerFacts Announce(LoggedMessage message, int start)
    {
        ReadOnlySpan<byte> between = text.Span[Math.Max(_lastEnd, start - LogLimits.LookBackBytes)..start];
        message.HasBanner = _banners.Find(between, out BannerFacts facts);
        bool followsOmission = HasOmission(message.HasBanner ? between[..facts.Start] : between);
        if (!message.HasBanner && _streamBanner is { } shared && !between.ContainsAnyExcept(EmptyLines))
            (facts, message.HasBanner) = (shared, true);
        _streamBanner = message.HasBanner && message.Transport != Transport.Udp ? facts : null;

        message.Line = text.LineAt(start);
        (message.Direction, message.Source, message.Destination) = (facts.Direction, facts.Source, facts.Destination);
        if (facts.Stamp is { } stamp)
        {
            // FreeSWITCH gives the date in its other lines only.
            if (Clock.WantsDate(stamp) && BannerFinder.StampAbove(between, int.MaxValue, withDate: true) is { } dated)
                Clock.TimeOf(dated);
            message.Time = Clock.TimeOf(stamp);
        }

        message.Signs |= facts.Stamp switch { null => LogSigns.Untimed, { HasFraction: false } => LogSigns.WholeSeconds, _ => 0 };
        message.Signs |= message.HasBanner ? 0 : LogSigns.Excerpt;
        message.Signs |= _followsUnreadable || followsOmission ? LogSigns.AfterGap : 0;
        _followsUnreadable = false;
        return facts;
    }

    /// <summary>Parts with no whole message between them count as one, since they may be one.</summary>
    private void CountUnreadable(int position, bool isOverLimit)
    {
        OverLimit += isOverLimit ? 1 : 0;
        if (!_followsUnreadable)
            Unreadable = (Unreadable.Count + 1, Unreadable.Count == 0 ? text.LineAt(position) : Unreadable.FirstLine);
        _followsUnreadable = true;
    }
}
