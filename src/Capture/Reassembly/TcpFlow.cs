namespace EctTrace.Capture.Reassembly;

/// <summary>Puts one direction of a TCP connection in order, drops repeated bytes, and decides when a hole is for good.</summary>
internal sealed class TcpFlow(Connection connection)
{
    /// <summary>A sequence number further away than this belongs to a new connection on the same ports.</summary>
    private const int Window = 16 << 20;

    /// <summary>How far before the first segment seen an overtaken one may lie.</summary>
    private const int EarlyBytes = 64 << 10;

    /// <summary>Whole messages behind an acknowledged hole wait only for a mirror port's jitter, to keep their place among other traffic.</summary>
    private const long Jitter = 50 * CaptureTime.Millisecond;

    private const long Never = long.MaxValue;

    private FlowKnowledge _knowledge;
    private uint? _initial;

    /// <summary>The sequence number of the next byte, and its offset in the stream.</summary>
    private uint _next;
    private long _position;
    private long _progressAt;
    private bool _stallReported;

    private HeldSegments? _held;
    private long _holeSince;
    private uint? _firstAcknowledgement;
    private long _acknowledged;
    private long _acknowledgedAt = Never;

    /// <summary>Without a handshake, the segments from before the first message are kept in case an earlier one turns up.</summary>
    private HeldSegments? _early;

    /// <summary>The last hole that was given up. Whole messages that arrive in it after all are still delivered.</summary>
    private (long From, long To) _abandoned;
    private MessageStream? _late;

    public MessageStream Stream { get; } = new(connection);

    public uint Next => _next;

    public long HeldBytes => Stream.HeldBytes + (_held?.Bytes ?? 0) + (_early?.Bytes ?? 0) + (_late?.HeldBytes ?? 0);

    public long Due => Math.Min(HoleDue, Stream.IsUnfinished && !_stallReported ? _progressAt + Connection.Patience : Never);

    private long HoleDue => _held?.First is { } first
        ? Math.Min(_holeSince + Connection.Patience, _acknowledgedAt != Never && _acknowledged >= first.Offset ? _acknowledgedAt + Jitter : Never)
        : _acknowledgedAt != Never ? _acknowledgedAt + Connection.AcknowledgedPatience : Never;

    /// <summary>Nothing is waited for, and nothing was ever missed.</summary>
    public bool IsQuiet => _held is null && _early is null && _acknowledgedAt == Never && _abandoned.To <= 0 && Stream.IsBetweenSipMessages;

    public QuietFlow Save() => new()
    {
        First = _next - (uint)(_position - _abandoned.To),
        Next = _next,
        FirstAcknowledgement = _firstAcknowledgement ?? 0,
        Knowledge = _knowledge,
        IsAcknowledged = _firstAcknowledgement is not null,
        IsOpened = _initial is not null,
        HasDelivered = Stream.HasDelivered,
    };

    public void Restore(in QuietFlow quiet, long lastSeen)
    {
        (_knowledge, _next, _position, _progressAt) = (quiet.Knowledge, quiet.Next, quiet.Next - quiet.First, lastSeen);
        _firstAcknowledgement = quiet.IsAcknowledged ? quiet.FirstAcknowledgement : null;
        (_initial, _abandoned) = quiet.IsOpened ? (quiet.First, default) : ((uint?)null, (-(long)EarlyBytes, 0L));
        Stream.Restart(atStart: quiet.IsOpened);
        if (quiet.HasDelivered)
            Stream.ResumeSip();
    }

    /// <summary>Takes a SYN. Returns false when it only repeats the one before.</summary>
    public bool Open(uint firstByte, long now)
    {
        if (_initial == firstByte)
            return false;
        Forget(now);
        StartAt(firstByte, now);
        Stream.Restart(atStart: true);
        _initial = firstByte;
        return true;
    }

    /// <summary>Unless the flow has started, starts it at a known byte, which need not be the first of a message.</summary>
    public void Resume(uint sequence, long now)
    {
        if (_knowledge != FlowKnowledge.Seen)
            StartAt(sequence, now);
    }

    /// <summary>The ports are being used for a new connection.</summary>
    public void Forget(long now)
    {
        Abandon(LossKind.StreamGap, now);
        Stream.Restart(atStart: false);
        (_knowledge, _initial) = (FlowKnowledge.None, null);
    }

    /// <param name="answered">The peer also sent data, which must not overtake the messages that it answers.</param>
    public void Acknowledge(uint sequence, long now, bool answered)
    {
        if (_knowledge == FlowKnowledge.None)
            (_knowledge, _next, _position, _progressAt) = (FlowKnowledge.Hearsay, sequence, 0, now);

        // One more may be a FIN that the tap missed. Tools that make packets from logs write a number that never moves.
        int ahead = (int)(sequence - _next);
        _firstAcknowledgement ??= sequence;
        if (ahead is <= 1 or > Window || sequence == _firstAcknowledgement || Stream.IsIgnored)
            return;
        _acknowledged = _acknowledgedAt == Never ? _position + ahead : Math.Max(_acknowledged, _position + ahead);
        _acknowledgedAt = Math.Min(_acknowledgedAt, now);
        while (answered && _held?.First?.Offset <= _acknowledged && _acknowledgedAt != Never)
            SkipHole(LossKind.StreamGap, now);
    }

    /// <returns>The reason to count if the segment gave no message.</returns>
    public SkipReason Accept(in Envelope envelope, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        if (segment.Sequence != _next || _knowledge != FlowKnowledge.Seen || Stream.IsIgnored)
            return AcceptUnusual(envelope, segment, payload, frames);
        var reason = Append(envelope, envelope.Time, segment, payload, frames);
        if (_held is not null)
            Drain(envelope.Time);
        return reason;
    }

    public void Expire(long now)
    {
        while (HoleDue <= now)
            SkipHole(LossKind.StreamGap, now);
        if (Stream.IsUnfinished && !_stallReported && _progressAt + Connection.Patience <= now)
        {
            // The buffer is kept, since the rest may still come.
            connection.Lose(LossKind.StreamGap, _progressAt, now);
            _stallReported = true;
        }
    }

    public void Abandon(LossKind kind, long now)
    {
        while (HoleDue != Never)
            SkipHole(kind, now);
        if (Stream.IsUnfinished)
        {
            if (!_stallReported)
                connection.Lose(kind, _progressAt, now);
            Stream.Break();
        }
        _late?.Break();
        DropEarly();
    }

    private void StartAt(uint sequence, long now) =>
        (_knowledge, _next, _position, _progressAt, _acknowledgedAt, _abandoned) = (FlowKnowledge.Seen, sequence, 0, now, Never, default);

    private SkipReason AcceptUnusual(in Envelope envelope, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        int length = payload.Length + segment.Missing;
        if (length == 0 && (_knowledge != FlowKnowledge.Seen || Stream.IsIgnored))
            return SkipReason.TransportControl;
        if (Stream.IsIgnored && !StreamSniffer.StartsSignalling(payload, connection.Output.Framer))
            return payload.IsEmpty ? SkipReason.NotSignalling : Stream.Push(envelope, envelope.Time, payload, null);

        int ahead = (int)(segment.Sequence - _next);
        if (_knowledge != FlowKnowledge.Seen || Stream.IsIgnored || ahead is > Window or < -Window)
            return length == 0 ? SkipReason.TransportControl : Join(envelope, segment, payload, frames);

        long offset = _position + ahead;
        if (ahead > 0)
            return length == 0 && ahead == 1 ? SkipReason.TransportControl : Hold(new HeldSegment(offset, envelope, segment, payload.ToArray(), frames));
        if (length == 0)
            return SkipReason.TransportControl;
        if (_early?.First is { } first && offset < first.Offset && offset >= first.Offset - EarlyBytes)
            return Rewind(offset, envelope, segment, payload, frames);

        var reason = offset >= _abandoned.From && offset < _abandoned.To ? AcceptLate(offset, envelope, payload, frames) : SkipReason.Duplicate;
        if (length > -ahead)
        {
            reason = AppendOverlapping(-ahead, envelope, envelope.Time, segment, payload, frames);
            Drain(envelope.Time);
        }
        return reason;
    }

    /// <summary>Takes the first segment seen of a connection whose handshake was not.</summary>
    private SkipReason Join(in Envelope envelope, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        if (_knowledge == FlowKnowledge.Hearsay && segment.Sequence == _next)
            _acknowledgedAt = Never;
        else if (_knowledge == FlowKnowledge.Seen && !Stream.IsIgnored)
            connection.Lose(LossKind.StreamGap, _progressAt, envelope.Time);
        Forget(envelope.Time);
        StartAt(segment.Sequence, envelope.Time);
        (_early, _abandoned) = (new HeldSegments(connection.Table), (-EarlyBytes, 0));
        return Append(envelope, envelope.Time, segment, payload, frames);
    }

    private SkipReason Rewind(long offset, in Envelope envelope, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        (_next, _position, _holeSince, _abandoned) = (segment.Sequence, offset, envelope.Time, (offset - EarlyBytes, offset));
        while (_early!.First is not null)
            (_held ??= new HeldSegments(connection.Table)).Add(_early.RemoveFirst());
        Stream.Restart(atStart: false);
        connection.Forgive();
        return Accept(envelope, segment, payload, frames);
    }

    private SkipReason AcceptLate(long offset, in Envelope envelope, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        payload = payload.AtMost((int)(_abandoned.To - offset));

        // A keep-alive probe repeats the last byte.
        if (payload.Length <= 1)
            return SkipReason.Duplicate;

        // TLS records can be read only in order, and the hole has been counted as a loss.
        if (Stream.IsDecrypting)
            return SkipReason.StreamGap;
        _late ??= new MessageStream(connection);
        if (offset != _abandoned.From)
            _late.Break();
        _abandoned.From = offset + payload.Length;
        var reason = _late.Push(envelope, envelope.Time, payload, frames);
        if (_late.IsUnfinished)
            connection.Lose(LossKind.StreamGap, envelope.Time, envelope.Time);
        return reason;
    }

    private SkipReason Hold(HeldSegment segment)
    {
        long now = segment.Envelope.Time;
        if (_held is null)
            (_held, _holeSince) = (new HeldSegments(connection.Table), now);
        _held.Add(segment);
        while (_held?.Bytes > CaptureLimits.HeldBytesPerFlow)
        {
            connection.Output.Counters.HitLimit("bytes-per-flow");
            SkipHole(LossKind.Evicted, now);
        }
        return segment.Payload.Length + segment.Header.Missing == 0 ? SkipReason.TransportControl : SkipReason.MessagePart;
    }

    private SkipReason AppendOverlapping(int repeated, in Envelope envelope, long arrival, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames) =>
        Append(envelope, arrival, segment with { Missing = segment.Missing - Math.Max(0, repeated - payload.Length) }, payload.After(repeated), frames);

    private SkipReason Append(in Envelope envelope, long arrival, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        int length = payload.Length + segment.Missing;
        if (length == 0 && !segment.IsFin)
            return SkipReason.TransportControl;

        var reason = payload.IsEmpty ? SkipReason.TransportControl : Stream.Push(envelope, arrival, payload, frames);
        if (_early is not null)
            RememberEarly(envelope, segment, payload, frames);
        if (!Stream.IsIgnored && (segment.Missing > 0 || (segment.IsFin && Stream.IsUnfinished)))
            reason = BreakOff(envelope, segment, payload.IsEmpty, reason);
        Move(length + (segment.IsFin ? 1 : 0));
        (_progressAt, _stallReported) = (envelope.Time, false);
        return reason;
    }

    private SkipReason BreakOff(in Envelope envelope, in TcpSegment segment, bool blind, SkipReason reason)
    {
        bool cut = segment.Missing > 0;
        bool matters = connection.IsSignalling || Stream.SeemsSignalling;

        // With not one byte of payload captured, nothing will ever tell what the connection carries.
        if (cut && blind && !matters)
            connection.Output.Lose(segment.MissingKind, envelope);
        else
            connection.Lose(cut ? segment.MissingKind : LossKind.Malformed, envelope.Time, envelope.Time);
        Stream.Break(segment.Missing);
        return cut && (blind || matters) ? SkipReason.CutPacket : reason;
    }

    private void RememberEarly(in Envelope envelope, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        if (Stream.HasDelivered || Stream.IsIgnored || _early!.Bytes > EarlyBytes)
            DropEarly();
        else
            _early.Add(new HeldSegment(_position, envelope, segment, payload.ToArray(), frames));
    }

    private void DropEarly()
    {
        _early?.Clear();
        _early = null;
    }

    private void Move(long bytes)
    {
        _next += (uint)bytes;
        _position += bytes;
        if (_acknowledged <= _position + 1)
            _acknowledgedAt = Never;
    }

    /// <summary>Appends the held segments that have become next, at the time that made them so, or at their own after a gap.</summary>
    private void Drain(long time)
    {
        while (_held?.First is { } held && held.Offset <= _position)
        {
            _held.RemoveFirst();
            long repeated = _position - held.Offset;
            time = Math.Max(time, held.Envelope.Time);
            if (repeated == 0 || repeated < held.Payload.Length + held.Header.Missing)
                AppendOverlapping((int)repeated, held.Envelope with { Time = time }, held.Envelope.Time, held.Header, held.Payload, held.Frames);
            _holeSince = Math.Max(_holeSince, time);
        }
        if (_held?.First is null)
            _held = null;
    }

    private void SkipHole(LossKind kind, long now)
    {
        long end = _held?.First?.Offset ?? _acknowledged;
        if (!Stream.IsIgnored)
            connection.Lose(kind, _progressAt, now);
        Stream.Break(end - _position);
        _late?.Break();
        DropEarly();
        _abandoned = (_position, end);
        Move(end - _position);
        Drain(_progressAt);
    }
}
