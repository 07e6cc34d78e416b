using System.Buffers.Binary;
using System.Security.Cryptography;

namespace EctTrace.Capture.Tls;

/// <summary>One direction's key. It checks and decrypts a record whose sequence number is given.</summary>
internal abstract class RecordCipher
{
    /// <param name="record">With its header.</param>
    /// <returns>The length of the plaintext, or -1 if the record fails its check.</returns>
    public abstract int Open(ulong sequence, ReadOnlySpan<byte> record, Span<byte> plaintext);

    /// <summary>Frees the native state, which the next record makes again.</summary>
    public abstract void Release();
}

/// <summary>AES-GCM and ChaCha20-Poly1305 (RFC 5288, RFC 7905, RFC 8446 5.2).</summary>
/// <param name="iv">12 bytes, or the first 4 where each record brings the other 8.</param>
internal sealed class AeadCipher(BulkCipher cipher, byte[] key, byte[] iv, bool isTls13) : RecordCipher
{
    public const int NonceBytes = 12;
    private const int TagBytes = 16;

    private IDisposable? _primitive;

    public override int Open(ulong sequence, ReadOnlySpan<byte> record, Span<byte> plaintext)
    {
        ReadOnlySpan<byte> body = record[TlsRecord.HeaderLength..];
        int explicitBytes = NonceBytes - iv.Length, length = body.Length - explicitBytes - TagBytes;
        if (length < 0)
            return -1;

        Span<byte> nonce = stackalloc byte[NonceBytes];
        iv.CopyTo(nonce);
        if (explicitBytes > 0)
            body[..explicitBytes].CopyTo(nonce[iv.Length..]);
        else
            BinaryPrimitives.WriteUInt64BigEndian(nonce[4..], BinaryPrimitives.ReadUInt64BigEndian(nonce[4..]) ^ sequence);

        Span<byte> pseudoHeader = stackalloc byte[TlsRecord.PseudoHeaderLength];
        TlsRecord.WritePseudoHeader(pseudoHeader, sequence, record, length);
        ReadOnlySpan<byte> associated = isTls13 ? record[..TlsRecord.HeaderLength] : pseudoHeader;
        try
        {
            _primitive ??= cipher == BulkCipher.AesGcm ? new AesGcm(key, TagBytes) : new ChaCha20Poly1305(key);
            if (_primitive is AesGcm aes)
                aes.Decrypt(nonce, body[explicitBytes..^TagBytes], body[^TagBytes..], plaintext[..length], associated);
            else
                ((ChaCha20Poly1305)_primitive).Decrypt(nonce, body[..^TagBytes], body[^TagBytes..], plaintext[..length], associated);
            return length;
        }
        catch (AuthenticationTagMismatchException)
        {
            return -1;
        }
    }

    public override void Release()
    {
        _primitive?.Dispose();
        _primitive = null;
    }
}

/// <summary>AES-CBC, with the MAC inside the encryption (RFC 5246 6.2.3.2) or after it (RFC 7366).</summary>
internal sealed class CbcCipher(CipherSuite suite, byte[] key, byte[] macKey, bool encryptsThenMacs) : RecordCipher
{
    private const int BlockBytes = 16;

    private Aes? _aes;
    private IncrementalHash? _mac;

    public override int Open(ulong sequence, ReadOnlySpan<byte> record, Span<byte> plaintext)
    {
        ReadOnlySpan<byte> body = record[TlsRecord.HeaderLength..];
        int encrypted = body.Length - (encryptsThenMacs ? suite.MacBytes : 0);
        if (encrypted < 2 * BlockBytes || encrypted % BlockBytes != 0)
            return -1;
        if (encryptsThenMacs && !IsAuthentic(sequence, record, body[..encrypted], body[encrypted..]))
            return -1;

        if (_aes is null)
            (_aes = Aes.Create()).Key = key;
        int padded = _aes.DecryptCbc(body[BlockBytes..encrypted], body[..BlockBytes], plaintext, PaddingMode.None);
        byte padding = plaintext[padded - 1];
        int length = padded - padding - 1 - (encryptsThenMacs ? 0 : suite.MacBytes);
        if (length < 0 || plaintext[(padded - padding - 1)..padded].ContainsAnyExcept(padding))
            return -1;
        return encryptsThenMacs || IsAuthentic(sequence, record, plaintext[..length], plaintext.Slice(length, suite.MacBytes))
            ? length
            : -1;
    }

    public override void Release()
    {
        _aes?.Dispose();
        _mac?.Dispose();
        (_aes, _mac) = (null, null);
    }

    private bool IsAuthentic(ulong sequence, ReadOnlySpan<byte> record, ReadOnlySpan<byte> content, ReadOnlySpan<byte> mac)
    {
        Span<byte> pseudoHeader = stackalloc byte[TlsRecord.PseudoHeaderLength], computed = stackalloc byte[suite.MacBytes];
        TlsRecord.WritePseudoHeader(pseudoHeader, sequence, record, content.Length);
        _mac ??= IncrementalHash.CreateHMAC(suite.Mac, macKey);
        _mac.AppendData(pseudoHeader);
        _mac.AppendData(content);
        _mac.GetHashAndReset(computed);
        return computed.SequenceEqual(mac);
    }
}
