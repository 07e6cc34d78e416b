using System.Buffers;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Reassembly;

// SIP over WebSocket (RFC 7118): one message in each WebSocket message, which may be masked and come in several frames.
internal sealed partial class MessageStream
{
    /// <summary>The unmasked payload of the frames so far.</summary>
    private StreamBuffer _parts;

    private int TakeWebSocket(in Envelope envelope, ReadOnlySpan<byte> bytes, RawFrame[]? frames, ref SkipReason reason)
    {
        if (!_inStep)
        {
            int start = WebSocketFrame.FindSip(bytes, Output.Framer);
            _inStep = start == 0;
            if (!_inStep)
                return PassOver(envelope, start > 0 ? start : bytes.Length - WebSocketFrame.SampleBytes, ref reason);
        }
        if (!WebSocketFrame.TryRead(bytes, out var frame))
            return 0;

        if (!frame.IsValid || frame.PayloadLength + _parts.Length > CaptureLimits.MessageBytes)
        {
            _inStep = false;
            _parts.Consume(_parts.Length, connection.Table);
            return frame.IsValid && connection.IsSignalling ? Refuse(envelope, 1, ref reason) : PassOver(envelope, 1, ref reason);
        }

        int length = frame.HeaderLength + (int)frame.PayloadLength;
        if (bytes.Length < length)
            return 0;
        if (frame.IsTransformed)
        {
            Output.Lose(LossKind.Undecoded, envelope);
            reason = SkipReason.UnknownEncapsulation;
        }
        else if (!frame.IsControl)
        {
            reason = AddPart(envelope, frame, bytes, frames ?? _buffer.FramesOfFirst(length));
        }
        return length;
    }

    private SkipReason AddPart(in Envelope envelope, in WebSocketFrame frame, ReadOnlySpan<byte> bytes, RawFrame[]? frames)
    {
        if (!frame.IsContinuation && _parts.Length > 0)
        {
            connection.Lose(LossKind.Malformed, envelope.Time, envelope.Time);
            _parts.Consume(_parts.Length, connection.Table);
        }

        byte[] scratch = ArrayPool<byte>.Shared.Rent((int)frame.PayloadLength);
        var payload = scratch.AsSpan(0, (int)frame.PayloadLength);
        frame.Unmask(bytes, payload);
        _parts.Append(payload, frames, connection.Table);
        ArrayPool<byte>.Shared.Return(scratch);
        if (!frame.IsFinal)
            return SkipReason.MessagePart;

        if (Output.Framer.StartsMessage(DecoderOutput.SkipLineEnds(_parts.Span)))
            BeforeMessage();

        // One more than the length takes in a last frame that was empty.
        RawFrame[]? carriers = _parts.FramesOfFirst(_parts.Length + 1);
        Envelope inner = envelope with { Transport = Transport.WebSocket };
        var reason = Output.OnDatagram(inner, _parts.Span, EvidenceOf(inner, _parts.Span, carriers));
        _parts.Consume(_parts.Length, connection.Table);
        return reason;
    }
}
