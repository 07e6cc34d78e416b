using EctTrace.Capture.Tls;

namespace EctTrace.Capture.Reassembly;

// TLS with secrets: cuts the bytes into records, and passes what they decrypt to into a second stream.
internal sealed partial class MessageStream
{
    /// <summary>How many bytes are taken to be missing when a connection is joined again at an unknown place.</summary>
    private const int UnknownGap = 64 << 10;

    private TlsSession? _session;
    private MessageStream? _plaintext;
    private int _side;

    /// <summary>Why the last record could not be read, if it could not.</summary>
    private SkipReason? _unreadable;

    public bool IsDecrypting => _plaintext is not null;

    /// <summary>Its bytes are the plaintext of another stream.</summary>
    private bool IsPlaintext { get; init; }

    /// <summary>Begins to decrypt, if there are secrets and the bytes are TLS or go on from TLS that was seen earlier.</summary>
    private bool TryStartTls(in Envelope envelope, ReadOnlySpan<byte> bytes, TlsDecryption decryption)
    {
        bool goesOn = !_atStart && !Bytes.IsText(bytes) && decryption.Knows(connection.Key);
        if (IsPlaintext || !(StreamSniffer.StartsTls(bytes) || goesOn))
            return false;

        ConnectionKey.Of(envelope, 0, out _side);
        _session = decryption.SessionOf(connection.Key, envelope.Time);
        bool startsHandshake = bytes[0] == (byte)ContentType.Handshake;
        if (!_atStart && !startsHandshake)
            _session.Miss(_side, UnknownGap);
        _plaintext = new MessageStream(connection) { IsPlaintext = true };
        _plaintext.Restart(atStart: _atStart || startsHandshake);
        (Protocol, _unreadable) = (StreamProtocol.DecryptedTls, null);
        return true;
    }

    private void BreakTls(long missing)
    {
        if (missing > 0 && connection.IsSignalling)
            connection.Table.Tls!.Faults.Gaps++;
        if (missing + _buffer.Length > 0)
            _session!.Miss(_side, missing + _buffer.Length);
        _plaintext!.Break();
    }

    private int TakeTls(in Envelope envelope, ReadOnlySpan<byte> bytes, ref SkipReason reason)
    {
        if (bytes.Length < TlsRecord.HeaderLength)
            return 0;
        if (!TlsRecord.StartsHeader(bytes))
            return SkipToRecord(envelope, bytes, ref reason);
        int length = TlsRecord.HeaderLength + bytes.U16(3);
        if (bytes.Length < length)
        {
            reason = _unreadable ?? reason;
            return 0;
        }

        RecordResult result = _session!.Read(_side, envelope, bytes[..length], out ReadOnlySpan<byte> data);
        _unreadable = result switch
        {
            RecordResult.Control or RecordResult.Data or RecordResult.DataAfterLoss => null,
            RecordResult.FailedCheck => SkipReason.TlsFailedCheck,
            _ => SkipReason.TlsNoKey,
        };
        if (_unreadable is not null || (result == RecordResult.DataAfterLoss && !_afterGap))
        {
            Output.Lose(LossKind.Encrypted, envelope);
            _plaintext!.Break();
        }

        HasDelivered = true;
        _afterGap = _unreadable is not null || (_afterGap && data.IsEmpty);
        SkipReason own = _unreadable ?? (data.IsEmpty ? SkipReason.TransportControl : PassOn(envelope, data));
        if (reason is not (SkipReason.TlsFailedCheck or SkipReason.TlsNoKey))
            reason = own;
        return length;
    }

    private SkipReason PassOn(in Envelope envelope, ReadOnlySpan<byte> data)
    {
        SkipReason reason = _plaintext!.Push(envelope with { Transport = Transport.Tls }, envelope.Time, data, null);
        if (_plaintext.IsIgnored)
            (Protocol, _plaintext, _session) = (StreamProtocol.Other, null, null);
        return reason;
    }

    private int SkipToRecord(in Envelope envelope, ReadOnlySpan<byte> bytes, ref SkipReason reason)
    {
        int length = TlsRecord.Find(bytes) is >= 0 and var start ? start : bytes.Length - (TlsRecord.HeaderLength - 1);
        _session!.Miss(_side, length);
        _plaintext!.Break();
        if (_unreadable is not SkipReason.TlsNoKey)
            return PassOver(envelope, length, ref reason);
        Output.Lose(LossKind.Encrypted, envelope);
        reason = SkipReason.TlsNoKey;
        return length;
    }

    /// <summary>
    /// What to keep as evidence of a message: the frames that carried it, or the message itself if they are encrypted.
    /// </summary>
    private RawFrame[]? EvidenceOf(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? frames) =>
        IsPlaintext && connection.Table.Tls!.KeepsPackets ? [DecryptedPdu.Of(envelope, message)] : frames;
}
