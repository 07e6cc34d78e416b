using EctTrace.Capture.Decoding;
using EctTrace.Capture.Tls;

namespace EctTrace.Capture;

// Takes TLS secrets. Until there are some, no connection is looked at any closer than to see that it is TLS.
internal sealed partial class PacketDecoder
{
    public TlsKeyLog? KeyLog
    {
        get => _connections.Tls?.KeyLog;
        init
        {
            if (value is not null)
                Decryption.KeyLog = value;
        }
    }

    private TlsDecryption Decryption => _connections.Tls ??= new TlsDecryption(Counters, _keepPackets);

    /// <summary>Takes the key log in a pcapng file's secrets block.</summary>
    public void AddSecrets(byte[] keyLog, string file)
    {
        if (_connections.Tls is null && Counters[SkipReason.Tls] > 0)
        {
            Counters.Warn($"{file}: its TLS secrets come after some TLS packets, "
                + "and do not decrypt connections that began before them; "
                + "save them with 'editcap --extract-secrets' and give them with --keylog");
        }
        Decryption.AddSecrets(keyLog);
    }

    /// <inheritdoc cref="TlsDecryption.AwaitsKey"/>
    public bool AwaitsKey(long now) => _connections.Tls is { } decryption && decryption.AwaitsKey(now);

    /// <summary>Reads a <see cref="LabelledPdu"/> of an evidence file, which is always one whole message.</summary>
    private SkipReason LabelledMessage(ref Packet packet, in Envelope envelope, ReadOnlySpan<byte> message)
    {
        if (packet.Missing > 0)
            return Incomplete(packet);
        return message.StartsWith(Hep.Magic)
            ? Output.OnHep(envelope, message, packet.Keep())
            : Output.OnDatagram(envelope, message, packet.Keep());
    }
}
