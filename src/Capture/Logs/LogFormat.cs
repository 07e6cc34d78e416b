using System.Buffers;
using System.Text;
using EctTrace.Capture.Files;
using EctTrace.Capture.Tls;

namespace EctTrace.Capture.Logs;

/// <summary>
/// Gives the SIP messages of a text as records, in the order of the text. A record's number is that of its first line.
/// </summary>
/// <param name="ordinal">The input's place among the others, which keeps logs without times apart.</param>
internal sealed class LogFormat(Encoding? wideEncoding, int ordinal) : RecordFormat
{
    /// <summary>Small enough to stay in the second-level cache from cleaning to copying.</summary>
    private const int PieceBytes = 64 << 10;

    /// <summary>How far from a message with a banner the log may print it again without one.</summary>
    private const int RepeatDistance = 8;

    /// <summary>The steps between messages that have the same time, and between those that have none.</summary>
    private const long Instant = 1000, MadeUpStep = CaptureTime.Millisecond;

    private static readonly SearchValues<byte> HexDigits = SearchValues.Create("0123456789abcdef"u8);
    private static readonly long UntimedStart = CaptureTime.FromUtc(new DateTime(1990, 1, 1, 0, 0, 0, DateTimeKind.Utc));

    private readonly LogScanner _scanner = new(new LogText(wideEncoding));
    private readonly HopFinder _hops = new();

    /// <summary>Messages whose addresses later ones may yet show.</summary>
    private readonly Queue<LoggedMessage> _waiting = new();

    /// <summary>The messages of the window's records. One that has left the window is filled again.</summary>
    private readonly LoggedMessage?[] _given = new LoggedMessage[RecordWindow.Capacity];
    private readonly LoggedMessage[] _recent = new LoggedMessage[RepeatDistance];
    private readonly Stack<LoggedMessage> _spare = new();
    private long _found, _lastBare = long.MinValue, _lastBannered = long.MinValue;
    private long _time;

    public bool HasMessages => _found > 0;

    /// <summary>The text is what <c>show --messages</c> wrote. Beside its capture, it would give each transfer twice.</summary>
    public bool IsOwnReport { get; private init; }

    /// <summary>The line of the last message that was given.</summary>
    public long Line { get; private set; }

    private bool IsKeyLog { get; init; }

    private long Untimed { get; set; }

    private (long Count, long FirstLine) Edited { get; set; }

    /// <summary>Why a text in which no message was found is refused.</summary>
    public string Refusal => IsKeyLog ? "this is a TLS key log, not a capture; give it with --keylog"
        : _scanner.Unreadable is ( > 0, var line)
        ? $"this text holds only parts of SIP messages, the first at line {line:N0}. "
            + "Each message needs its start line, Call-ID and CSeq, "
            + $"on lines of their own of up to {LogLimits.LineBytes >> 10} KiB (ngrep needs -W byline)"
        : "this is text, not a pcap or pcapng capture, and it holds no SIP message. Looked for a line such as "
            + "'INVITE sip:... SIP/2.0' or 'SIP/2.0 200 OK', followed by headers with Call-ID and CSeq";

    /// <summary>The format for a file that starts with these bytes, if it is plain text.</summary>
    public static LogFormat? For(ReadOnlySpan<byte> start, int ordinal) =>
        LogText.IsText(start, out Encoding? wideEncoding)
            ? new LogFormat(wideEncoding, ordinal)
            {
                IsKeyLog = KeyLogParser.HoldsSecret(start),
                IsOwnReport = StartsAsOwnReport(start),
            }
            : null;

    /// <summary>The messages in a web page are escaped, and those in our own HTML report were analysed before.</summary>
    public static bool IsWebPage(ReadOnlySpan<byte> start) => Ascii.EqualsIgnoreCase(start.AtMost(14), "<!DOCTYPE html"u8);

    public LoggedMessage MessageOf(in Record record) => _given[record.Interface]!;

    public override int Read(ArraySegment<byte> block, long position, RecordWindow window)
    {
        HasHeader = true;
        Give(window, isLast: false);
        if (window.IsFull)
            return 0;
        int count = Math.Min(block.Count, PieceBytes);
        _scanner.Append(block.AsSpan(0, count));
        return count;
    }

    /// <summary>Adds the messages of the text that was read so far, until the window is full.</summary>
    public void Give(RecordWindow window, bool isLast)
    {
        while (!window.IsFull)
        {
            bool canGive = _waiting.TryPeek(out LoggedMessage? next)
                && (_waiting.Count >= LogLimits.LookAheadMessages || _hops.IsSettled(next));
            if (!canGive && TryFind(isLast))
                continue;
            if (!canGive && (!isLast || _waiting.Count == 0))
                return;
            GiveNext(window);
        }
    }

    /// <summary>Says what the user should know about this log.</summary>
    public void Report(string label, CaptureCounters counters)
    {
        if (Untimed == Frames)
            counters.Warn($"{label}: the log gives no times; those shown are made up, and give only the order");
        else if (Untimed > 0)
            counters.Warn($"{label}: the log gives no time for {Count(Untimed)}; the time of a neighbour is shown");
        if (_scanner.Clock.LacksYear)
        {
            counters.Warn(_scanner.Clock.LacksDate
                ? $"{label}: the log gives no clear date; its first day is shown as {LogClock.AssumedYear}-01-01"
                : $"{label}: the log gives no year; it is shown as {LogClock.AssumedYear}");
        }
        if (Edited is ( > 0 and var edited, var first))
        {
            counters.Warn($"{label}: the text seems to have cut, wrapped or masked {Count(edited)}, the first at line {first:N0}; "
                + "nothing fails on such a path");
        }
        if (_scanner.Unreadable is ( > 0 and var parts, var line))
            counters.Warn($"{label}: only a part of {Count(parts)} could be read, "
                + $"the first at line {line:N0}; such parts are left out");
        if (_scanner.OverLimit > 0)
            counters.HitLimit("log-text", _scanner.OverLimit);
    }

    private static bool StartsAsOwnReport(ReadOnlySpan<byte> start)
    {
        const int IdLength = 12;
        ReadOnlySpan<byte> id = start.After("Transfer ".Length);
        return start.StartsWith("Transfer "u8) && id.IndexOfAnyExcept(HexDigits) == IdLength && id[IdLength] == ':';
    }

    private static string Count(long messages) => messages == 1 ? "1 message" : $"{messages:N0} messages";

    private bool TryFind(bool isLast)
    {
        if (_spare.Count == 0)
            _spare.Push(new LoggedMessage());
        LoggedMessage message = _spare.Peek();
        if (!_scanner.TryRead(message, isLast))
            return false;

        if (_found - RepeatDistance <= (message.HasBanner ? _lastBare : _lastBannered))
            MarkRepeats(message);
        if (message.IsRepeat)
            return true;
        (message.HasBanner ? ref _lastBannered : ref _lastBare) = _found;
        _waiting.Enqueue(_recent[_found++ % RepeatDistance] = _spare.Pop());
        _hops.Learn(message);
        return true;
    }

    /// <summary>A debug line may quote a whole message. With inferred addresses, that copy would look like another hop.</summary>
    private void MarkRepeats(LoggedMessage message)
    {
        var headers = new MessageHeaders(message);
        foreach (LoggedMessage other in _recent.AsSpan(0, (int)Math.Min(_found, RepeatDistance)))
        {
            if (other.HasBanner != message.HasBanner && headers.IsSameMessage(new MessageHeaders(other)))
                (message.HasBanner ? other : message).IsRepeat = true;
        }
    }

    private void GiveNext(RecordWindow window)
    {
        LoggedMessage message = _waiting.Dequeue();
        if (message.IsRepeat)
            return;

        int place = (int)(Frames % _given.Length);
        if (_given[place] is { } finished)
            _spare.Push(finished);
        _given[place] = message;
        _hops.Complete(message);
        _time = Math.Min(TimeOf(message), CaptureLimits.LatestTime);
        window.Insert(_time, barrier: true) = new Record
        {
            Block = message.Bytes,
            Length = message.Length,
            Time = _time,
            Number = Line = message.Line,
            Position = long.MaxValue,
            Interface = place,
        };
        Frames++;
        Untimed += message.Time is null ? 1 : 0;
        if ((message.Signs & LogSigns.Edited) != 0)
            Edited = (Edited.Count + 1, Edited.Count == 0 ? Line : Edited.FirstLine);
    }

    /// <summary>The order of the text is the order of events, so times that are equal or a little out of order are moved on.</summary>
    private long TimeOf(LoggedMessage message)
    {
        if (message.Time is { } time)
            return time <= _time && _time - time < FileClock.Tolerance ? _time + Instant : time;
        if (_time > 0)
            return _time + (Untimed == Frames ? MadeUpStep : Instant);

        // A paste may start after the first banner.
        if (_waiting.FirstOrDefault(other => other.Time is not null)?.Time is { } later)
            return later - CaptureTime.Second;

        // Two days apart, one log's calls are forgotten before those of the next begin.
        const int MostApart = 2000;
        return UntimedStart + (2 * LogClock.Day * (ordinal % MostApart));
    }
}
