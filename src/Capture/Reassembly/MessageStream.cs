using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Reassembly;

/// <summary>
/// Cuts the ordered bytes of one TCP direction into messages. While nothing is buffered,
/// whole messages are delivered straight from the segment.
/// </summary>
internal sealed partial class MessageStream(Connection connection)
{
    private StreamBuffer _buffer;
    private FramerState _framing;
    private int _sniffed;
    private bool _atStart;

    /// <summary>The first byte is known to be that of a WebSocket frame or a HEP packet.</summary>
    private bool _inStep;

    /// <summary>No message has been framed since the last gap.</summary>
    private bool _afterGap;

    /// <summary>The last frame to arrive of those that the buffer's bytes came in.</summary>
    private FrameRef _lastFrame;
    private long _lastFrameTime;

    public StreamProtocol Protocol { get; private set; }

    public bool HasDelivered { get; private set; }

    public long HeldBytes => _buffer.HeldBytes + _parts.HeldBytes + (_plaintext?.HeldBytes ?? 0);

    /// <summary>Part of a message is waiting for the rest.</summary>
    public bool IsUnfinished => _buffer.Length > 0 || _parts.HeldBytes > 0 || _plaintext is { IsUnfinished: true };

    public bool IsIgnored => Protocol >= StreamProtocol.Tls;

    public bool SeemsSignalling => Protocol is StreamProtocol.Sip or StreamProtocol.Hep || _plaintext is { SeemsSignalling: true }
        || (Protocol == StreamProtocol.Unknown && _buffer.Length > 3 && Output.Framer.MayStartMessage(_buffer.Span.AtMost(256)));

    public bool IsBetweenSipMessages => !IsUnfinished && (HasDelivered ? Protocol == StreamProtocol.Sip && _framing.InStep : Protocol == StreamProtocol.Unknown);

    private DecoderOutput Output => connection.Output;

    /// <summary>Goes on after SIP messages that were delivered without this object.</summary>
    public void ResumeSip()
    {
        (Protocol, _framing.InStep) = (StreamProtocol.Sip, true);
        BeforeMessage();
    }

    /// <summary>Forgets everything, and takes the next byte as the connection's first or as one at an unknown place.</summary>
    public void Restart(bool atStart)
    {
        Break();
        (_plaintext, _session) = (null, null);
        (Protocol, _atStart, _framing.InStep, _afterGap, HasDelivered) = (StreamProtocol.Unknown, atStart, atStart, false, false);
    }

    /// <summary>Bytes are missing here: drops the unfinished message, and looks for the start of the next.</summary>
    /// <param name="missing">How many, if that is known.</param>
    public void Break(long missing = 0)
    {
        if (IsDecrypting)
            BreakTls(missing);
        _buffer.Consume(_buffer.Length, connection.Table);
        _parts.Consume(_parts.Length, connection.Table);
        (_framing, _sniffed, _atStart, _inStep, _afterGap) = (default, 0, false, false, true);
    }

    /// <param name="arrival">When the segment was captured, which is earlier than the envelope's time if it waited behind a hole.</param>
    /// <returns>The reason to count if the segment gave no message.</returns>
    public SkipReason Push(in Envelope envelope, long arrival, ReadOnlySpan<byte> data, RawFrame[]? frames)
    {
        var reason = SkipReason.KeepAlive;
        if (_buffer.Length == 0)
        {
            while (!data.IsEmpty && Take(envelope, data, frames, ref reason) is > 0 and var used)
                data = data[used..];
            if (data.IsEmpty)
                return reason;
            _buffer.Append(data, frames, connection.Table);
            (_lastFrame, _lastFrameTime) = (envelope.Frame, arrival);
            return ReasonWhileWaiting(reason);
        }

        _buffer.Append(data, frames, connection.Table);
        if (arrival >= _lastFrameTime)
            (_lastFrame, _lastFrameTime) = (envelope.Frame, arrival);
        while (_buffer.Length > 0 && Take(envelope with { Frame = _lastFrame }, _buffer.Span, null, ref reason) is > 0 and var used)
        {
            _buffer.Consume(used, connection.Table);
            if (_buffer.Length <= data.Length)
                (_lastFrame, _lastFrameTime) = (envelope.Frame, arrival);
        }
        return _buffer.Length > 0 ? ReasonWhileWaiting(reason) : reason;
    }

    private SkipReason ReasonWhileWaiting(SkipReason reason) =>
        reason != SkipReason.KeepAlive ? reason : connection.IsSignalling || SeemsSignalling ? SkipReason.MessagePart : SkipReason.NotSignalling;

    /// <summary>Deals with the first piece of the bytes and returns its length, or 0 when it is unfinished.</summary>
    private int Take(in Envelope envelope, ReadOnlySpan<byte> bytes, RawFrame[]? frames, ref SkipReason reason)
    {
        switch (Protocol)
        {
            case StreamProtocol.Sip:
                return TakeSip(envelope, bytes, frames, ref reason);
            case StreamProtocol.WebSocket:
                return TakeWebSocket(envelope, bytes, frames, ref reason);
            case StreamProtocol.Hep:
                return TakeHep(envelope, bytes, frames, ref reason);
            case StreamProtocol.DecryptedTls:
                return TakeTls(envelope, bytes, ref reason);
            case StreamProtocol.Tls:
                reason = Output.OnHiddenTls(envelope);
                return bytes.Length;
            case StreamProtocol.Other:
                reason = SkipReason.NotSignalling;
                return bytes.Length;
        }

        if (connection.Table.Tls is { } decryption && TryStartTls(envelope, bytes, decryption))
            return TakeTls(envelope, bytes, ref reason);
        if (bytes.Length - DecoderOutput.SkipLineEnds(bytes).Length is > 0 and var lineEnds)
            return lineEnds;
        Protocol = StreamSniffer.Sniff(bytes, _sniffed, _atStart, Output.Framer, out int handshake);
        _sniffed = Protocol == StreamProtocol.Unknown ? bytes.Length : 0;
        if (Protocol == StreamProtocol.Unknown)
            return 0;
        if (handshake == 0)
            return Take(envelope, bytes, frames, ref reason);
        (_inStep, reason) = (true, Protocol == StreamProtocol.Other ? SkipReason.NotSignalling : SkipReason.TransportControl);
        return handshake;
    }

    private int TakeSip(in Envelope envelope, ReadOnlySpan<byte> bytes, RawFrame[]? frames, ref SkipReason reason)
    {
        switch (Output.Framer.NextPiece(bytes, ref _framing, out int length))
        {
            case StreamPiece.Message:
                BeforeMessage();
                Output.OnSip(
                    envelope, bytes[..length], EvidenceOf(envelope, bytes[..length], frames ?? _buffer.FramesOfFirst(length)));
                break;
            case StreamPiece.Garbage when StreamSniffer.WrapperIn(bytes, length, Output.Framer) is { } wrapper:
                (Protocol, _inStep) = (wrapper, false);
                return Take(envelope, bytes, frames, ref reason);
            case StreamPiece.Garbage:
                return PassOver(envelope, length, ref reason);
            case StreamPiece.TooLarge:
                return Refuse(envelope, length, ref reason);
        }
        return length;
    }

    private int TakeHep(in Envelope envelope, ReadOnlySpan<byte> bytes, RawFrame[]? frames, ref SkipReason reason)
    {
        const int Recognisable = 9;
        int length = Hep.LengthOf(bytes);
        if (length < 0 || !_inStep)
        {
            int start = StreamSniffer.FindHep(bytes);
            _inStep = start == 0;
            if (!_inStep)
                return PassOver(envelope, start > 0 ? start : bytes.Length - Recognisable, ref reason);
        }
        if (length == 0 || length > bytes.Length)
            return 0;
        BeforeMessage();
        reason = Output.OnHep(
            envelope, bytes[..length], EvidenceOf(envelope, bytes[..length], frames ?? _buffer.FramesOfFirst(length)));
        return length;
    }

    private void BeforeMessage()
    {
        (HasDelivered, _afterGap) = (true, false);
        connection.MarkSignalling();
        if (IsPlaintext)
            Output.Counters.TlsFaults.HasDecrypted = true;
    }

    private int PassOver(in Envelope envelope, int length, ref SkipReason reason)
    {
        if (length <= 0)
            return 0;

        // Before the first message, the capture has merely joined the stream in the middle of one.
        bool afterGap = _afterGap || !(HasDelivered || _atStart);
        var kind = afterGap ? LossKind.StreamGap : LossKind.Malformed;
        if (connection.IsSignalling)
            Output.Lose(kind, envelope.Time, connection.Path);
        else
            connection.Suspect(kind, envelope.Time, envelope.Time);
        reason = afterGap ? SkipReason.StreamGap : SkipReason.MalformedPacket;
        return length;
    }

    private int Refuse(in Envelope envelope, int length, ref SkipReason reason)
    {
        Output.Counters.HitLimit("message-bytes");
        connection.Lose(LossKind.Evicted, envelope.Time, envelope.Time);
        (_afterGap, reason) = (true, SkipReason.OverLimit);
        return length;
    }
}
