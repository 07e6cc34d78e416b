using System.Buffers;

namespace EctTrace.Capture.Reassembly;

/// <summary>The header of a WebSocket frame (RFC 6455 5.2).</summary>
internal readonly record struct WebSocketFrame(byte Flags, int HeaderLength, long PayloadLength, bool IsMasked)
{
    /// <summary>The longest header, and enough payload to recognise a start line.</summary>
    public const int SampleBytes = 14 + PayloadSample;

    private const int PayloadSample = 14;

    private static readonly SearchValues<byte> MessageStarts = SearchValues.Create(0x81, 0x82, 0x01, 0x02);

    public bool IsFinal => (Flags & 0x80) != 0;

    /// <summary>An extension such as permessage-deflate has changed the payload.</summary>
    public bool IsTransformed => (Flags & 0x70) != 0;

    public bool IsContinuation => (Flags & 0x0F) == 0;

    public bool IsControl => (Flags & 0x08) != 0;

    public bool IsValid => (Flags & 0x07) <= 2 && PayloadLength >= 0 && (!IsControl || (IsFinal && PayloadLength <= 125));

    /// <summary>False when more bytes are needed.</summary>
    public static bool TryRead(ReadOnlySpan<byte> bytes, out WebSocketFrame frame)
    {
        frame = default;
        if (bytes.Length < 2)
            return false;
        bool masked = bytes[1] >= 0x80;
        int shortLength = bytes[1] & 0x7F;
        int header = (shortLength switch { 126 => 4, 127 => 10, _ => 2 }) + (masked ? 4 : 0);
        if (bytes.Length < header)
            return false;
        long length = shortLength switch { 126 => bytes.U16(2), 127 => bytes.U32(2) == 0 ? bytes.U32(6) : -1L, _ => shortLength };
        frame = new WebSocketFrame(bytes[0], header, length, masked);
        return true;
    }

    /// <summary>Whether the bytes start with the first frame of a SIP message (RFC 7118), which needs no handshake to be seen.</summary>
    public static bool StartsSip(ReadOnlySpan<byte> bytes, IMessageFramer framer)
    {
        if (bytes.IsEmpty || !MessageStarts.Contains(bytes[0]) || !TryRead(bytes, out var frame) || !frame.IsValid)
            return false;
        Span<byte> sample = stackalloc byte[(int)Math.Min(Math.Min(PayloadSample, frame.PayloadLength), bytes.Length - frame.HeaderLength)];
        frame.Unmask(bytes, sample);
        return sample.StartsWith("SIP/2.0"u8) || (sample.Length == PayloadSample && sample.Contains((byte)' ') && framer.MayStartMessage(sample));
    }

    /// <summary>Where the first frame of a SIP message starts, or -1.</summary>
    public static int FindSip(ReadOnlySpan<byte> bytes, IMessageFramer framer)
    {
        for (int offset = 0; bytes[offset..].IndexOfAny(MessageStarts) is >= 0 and var found; offset++)
        {
            offset += found;
            if (StartsSip(bytes[offset..], framer))
                return offset;
        }
        return -1;
    }

    /// <summary>Fills <paramref name="payload"/> from the frame's bytes.</summary>
    public void Unmask(ReadOnlySpan<byte> frame, Span<byte> payload)
    {
        frame.Slice(HeaderLength, payload.Length).CopyTo(payload);
        if (!IsMasked)
            return;
        var mask = frame.Slice(HeaderLength - 4, 4);
        for (int i = 0; i < payload.Length; i++)
            payload[i] ^= mask[i & 3];
    }
}
