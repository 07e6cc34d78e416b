using System.Security.Cryptography;

namespace EctTrace.Capture.Tls;

/// <summary>From a logged secret to one direction's key.</summary>
internal static class KeySchedule
{
    /// <summary>RFC 5246 6.3: the key block holds both MAC keys, both keys and both IVs, each time the client's first.</summary>
    public static RecordCipher ForTls12(Handshake handshake, byte[] master, bool isClient)
    {
        CipherSuite suite = handshake.Suite!;
        int ivBytes = suite.Cipher switch { BulkCipher.AesGcm => 4, BulkCipher.ChaCha20 => AeadCipher.NonceBytes, _ => 0 };
        byte[] seed = [.. "key expansion"u8, .. handshake.ServerRandom!, .. handshake.ClientRandom!];
        byte[] block = Prf(suite.Hash, master, seed, 2 * (suite.MacBytes + suite.KeyBytes + ivBytes));

        byte[] Part(int before, int length) => block.AsSpan((2 * before) + (isClient ? 0 : length), length).ToArray();
        byte[] key = Part(suite.MacBytes, suite.KeyBytes);
        return suite.Cipher == BulkCipher.AesCbc
            ? new CbcCipher(suite, key, Part(0, suite.MacBytes), handshake.EncryptsThenMacs)
            : new AeadCipher(suite.Cipher, key, Part(suite.KeyBytes, ivBytes), isTls13: false);
    }

    /// <summary>RFC 8446 7.3.</summary>
    public static RecordCipher ForTls13(CipherSuite suite, byte[] secret) => new AeadCipher(
        suite.Cipher,
        ExpandLabel(suite, secret, "key"u8, suite.KeyBytes),
        ExpandLabel(suite, secret, "iv"u8, AeadCipher.NonceBytes),
        isTls13: true);

    /// <summary>The secret after a key update (RFC 8446 7.2).</summary>
    public static byte[] Update(CipherSuite suite, byte[] secret) => ExpandLabel(suite, secret, "traffic upd"u8, suite.HashBytes);

    private static byte[] ExpandLabel(CipherSuite suite, byte[] secret, ReadOnlySpan<byte> label, int length)
    {
        ReadOnlySpan<byte> prefix = "tls13 "u8;
        return HKDF.Expand(
            suite.Hash, secret, length, [0, (byte)length, (byte)(prefix.Length + label.Length), .. prefix, .. label, 0]);
    }

    /// <summary>P_hash of RFC 5246 5.</summary>
    private static byte[] Prf(HashAlgorithmName hash, byte[] secret, byte[] seed, int length)
    {
        List<byte> output = [];
        for (byte[] chain = seed; output.Count < length;)
        {
            chain = CryptographicOperations.HmacData(hash, secret, chain);
            output.AddRange(CryptographicOperations.HmacData(hash, secret, (byte[])[.. chain, .. seed]));
        }
        return [.. output];
    }
}
