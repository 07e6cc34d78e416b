using System.Net.Security;
using System.Security.Cryptography;

namespace EctTrace.Capture.Tls;

internal enum BulkCipher : byte { AesGcm, ChaCha20, AesCbc }

/// <summary>What a cipher suite means for its records. The key exchange does not matter, since the key log gives its result.</summary>
/// <param name="Hash">The hash of the key schedule.</param>
/// <param name="Mac">The hash of a CBC record's MAC.</param>
internal sealed record CipherSuite(
    BulkCipher Cipher, int KeyBytes, HashAlgorithmName Hash, HashAlgorithmName Mac = default, int MacBytes = 0)
{
    public int HashBytes => Hash == HashAlgorithmName.SHA384 ? 48 : 32;

    public static string NameOf(ushort code) => Enum.GetName((TlsCipherSuite)code) ?? $"cipher suite 0x{code:X4}";

    /// <summary>Reads the suite from its IANA name. Null if it is not supported.</summary>
    public static CipherSuite? Find(ushort code)
    {
        HashAlgorithmName sha1 = HashAlgorithmName.SHA1, sha256 = HashAlgorithmName.SHA256, sha384 = HashAlgorithmName.SHA384;
        string name = NameOf(code);
        int with = name.IndexOf("_WITH_", StringComparison.Ordinal);
        return name[(with < 0 ? "TLS_".Length : with + "_WITH_".Length)..] switch
        {
            "AES_128_GCM_SHA256" => new(BulkCipher.AesGcm, 16, sha256),
            "AES_256_GCM_SHA384" => new(BulkCipher.AesGcm, 32, sha384),
            "CHACHA20_POLY1305_SHA256" => new(BulkCipher.ChaCha20, 32, sha256),
            "AES_128_CBC_SHA" => new(BulkCipher.AesCbc, 16, sha256, sha1, 20),
            "AES_256_CBC_SHA" => new(BulkCipher.AesCbc, 32, sha256, sha1, 20),
            "AES_128_CBC_SHA256" => new(BulkCipher.AesCbc, 16, sha256, sha256, 32),
            "AES_256_CBC_SHA256" => new(BulkCipher.AesCbc, 32, sha256, sha256, 32),
            "AES_256_CBC_SHA384" => new(BulkCipher.AesCbc, 32, sha384, sha384, 48),
            _ => null,
        };
    }
}
