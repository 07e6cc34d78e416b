using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Tls;

/// <summary>
/// A decrypted message as one of Wireshark's exported PDUs. In evidence it stands for the packets, which would need the
/// secrets.
/// </summary>
internal static class DecryptedPdu
{
    public const string Notice = "Messages that travelled in TLS are stored decrypted. This file holds no TLS secrets.";

    private static ReadOnlySpan<byte> TlsLabel => "Decrypted TLS"u8;

    private static ReadOnlySpan<byte> WebSocketLabel => "Decrypted WSS"u8;

    /// <summary>The transport that a label stands for, if it is one of ours.</summary>
    public static Transport? TransportOf(ReadOnlySpan<byte> label) =>
        label.StartsWith(TlsLabel) ? Transport.Tls : label.StartsWith(WebSocketLabel) ? Transport.WebSocket : null;

    public static bool Is(RawFrame frame) => TransportOf(LabelledPdu.LabelOf(frame)) is not null;

    public static RawFrame Of(in Envelope envelope, ReadOnlySpan<byte> message) => LabelledPdu.Of(
        envelope,
        envelope.Transport == Transport.WebSocket ? WebSocketLabel : TlsLabel,
        message.StartsWith(Hep.Magic) ? "data"u8 : "sip"u8,
        message);
}
