using System.Text;

namespace EctTrace.Capture.Reassembly;

internal enum StreamProtocol : byte
{
    Unknown,
    Sip,
    WebSocket,
    Hep,
    DecryptedTls,

    /// <summary>TLS where there are no secrets.</summary>
    Tls,

    /// <summary>Something unrelated, which is not even put in order.</summary>
    Other,
}

/// <summary>Tells from its bytes what one direction of a TCP connection carries, wherever the capture joined it.</summary>
internal static class StreamSniffer
{
    /// <summary>A stream that shows no signalling in this many bytes is unrelated.</summary>
    private const int MostBytes = 32 << 10;

    /// <summary>Whether a segment of a connection that is not being followed is a reason to follow it.</summary>
    public static bool IsOfInterest(ReadOnlySpan<byte> payload, IMessageFramer framer) =>
        Bytes.IsText(payload) || StartsTls(payload) || StartsSignalling(payload, framer) || Bytes.MentionsSip(payload)
        || payload is [0x81 or 0x82, ..] and { Length: < WebSocketFrame.SampleBytes };

    public static bool StartsSignalling(ReadOnlySpan<byte> payload, IMessageFramer framer) =>
        framer.StartsMessage(payload) || payload.StartsWith(Hep.Magic) || WebSocketFrame.StartsSip(payload, framer);

    /// <param name="scanned">How many of the bytes an earlier call has seen.</param>
    /// <param name="atStart">The bytes are the first of the connection.</param>
    /// <param name="skip">Bytes before the first frame, such as WebSocket's handshake.</param>
    public static StreamProtocol Sniff(ReadOnlySpan<byte> bytes, int scanned, bool atStart, IMessageFramer framer, out int skip)
    {
        skip = 0;
        if (StartsTls(bytes))
            return StreamProtocol.Tls;
        if (bytes.StartsWith(Hep.Magic))
            return StreamProtocol.Hep;

        int from = Math.Max(0, scanned - WebSocketFrame.SampleBytes);
        var fresh = bytes[from..];
        if (bytes.StartsWith("GET "u8) || bytes.StartsWith("HTTP/1."u8))
        {
            if (fresh.IndexOf("\r\n\r\n"u8) is not (>= 0 and var end))
                return bytes.Length > MostBytes ? StreamProtocol.Other : StreamProtocol.Unknown;
            skip = from + end + 4;
            return Encoding.Latin1.GetString(bytes[..skip]).Contains("websocket", StringComparison.OrdinalIgnoreCase) ? StreamProtocol.WebSocket : StreamProtocol.Other;
        }

        // Syslog and database protocols may quote whole messages, which are no traffic.
        if (atStart && bytes.Length >= WebSocketFrame.SampleBytes && (bytes[0] == '<' || !Bytes.IsText(bytes[..4])) && !WebSocketFrame.StartsSip(bytes, framer))
            return StreamProtocol.Other;

        int sip = fresh.IndexOf("SIP/2.0"u8);
        if (sip >= 0 && framer.StartsMessage(bytes))
            return StreamProtocol.Sip;
        if (FindHep(fresh) >= 0)
            return StreamProtocol.Hep;
        if (WebSocketFrame.FindSip(fresh, framer) >= 0)
            return StreamProtocol.WebSocket;
        if (sip >= 0)
            return StreamProtocol.Sip;
        return bytes.Length > MostBytes ? StreamProtocol.Other : StreamProtocol.Unknown;
    }

    /// <summary>Joined inside a HEP packet or an unmasked frame, a stream looks like bare SIP until the next header turns up as garbage.</summary>
    public static StreamProtocol? WrapperIn(ReadOnlySpan<byte> bytes, int garbage, IMessageFramer framer)
    {
        const byte TwoByteLength = 126;
        bytes = bytes.AtMost(garbage + WebSocketFrame.SampleBytes);
        if (FindHep(bytes) is >= 0 and var packet && packet < garbage)
            return StreamProtocol.Hep;

        // The last two bytes of a binary body could pass for a short frame's header.
        return WebSocketFrame.FindSip(bytes, framer) is >= 0 and var frame && frame < garbage && bytes[frame + 1] == TwoByteLength ? StreamProtocol.WebSocket : null;
    }

    /// <summary>Where a HEP packet starts: its magic, a length, and a first chunk of vendor 0. Otherwise -1.</summary>
    public static int FindHep(ReadOnlySpan<byte> bytes)
    {
        for (int offset = 0; bytes[offset..].IndexOf(Hep.Magic) is >= 0 and var found; offset++)
        {
            offset += found;
            if (bytes[offset..] is [_, _, _, _, _, _, 0, 0, 0, ..] && Hep.LengthOf(bytes[offset..]) > 0)
                return offset;
        }
        return -1;
    }

    /// <summary>A record header of RFC 8446 5.1: content type, version 3.x and a length of at most 18 KiB.</summary>
    public static bool StartsTls(ReadOnlySpan<byte> bytes) => bytes is [>= 20 and <= 23, 3, <= 4, <= 0x48, ..];
}
