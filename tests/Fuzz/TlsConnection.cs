using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace EctTrace.Fuzz;

/// <summary>
/// Plays the input of the "tls" target as the packets of one TCP connection. The input is a series of: flags, a delay, a 16-bit length,
/// and bytes. A fuzzer cannot forge a record's tag, so it may ask for its bytes to be sealed under <see cref="KeyLog"/>.
/// </summary>
internal sealed class TlsConnection
{
    public const byte FromServer = 1, Lost = 2, Sealed = 4, NextKey = 8, Late = 16, Reconnect = 32, Secrets = 64, Tls12 = 128;

    /// <summary>Both randoms and all secrets are zeros.</summary>
    private static readonly byte[] Zeros = new byte[32], Master = new byte[48];

    private readonly uint[] _next = [1000, 5000];
    private readonly ulong[] _sequence = [0, 0];
    private readonly byte[][] _secret = [Zeros, Zeros];

    public static byte[] KeyLog => Encoding.ASCII.GetBytes(string.Concat(
        new[] { ("CLIENT_RANDOM", Master), ("CLIENT_TRAFFIC_SECRET_0", Zeros), ("SERVER_TRAFFIC_SECRET_0", Zeros) }
            .Select(entry => $"{entry.Item1} {Convert.ToHexString(Zeros)} {Convert.ToHexString(entry.Item2)}\n")));

    public static byte[] Step(int flags, ReadOnlySpan<byte> bytes) => [(byte)flags, 10, .. U16(bytes.Length), .. bytes];

    /// <summary>The steps of a handshake after which sealed records open. The last byte of a sealed step is its content type.</summary>
    public static byte[] Handshake(bool isTls12)
    {
        static byte[] Hello(byte type, byte[] rest) => [22, 3, 3, .. U16(39 + rest.Length), type, 0, .. U16(35 + rest.Length), 3, 3, .. Zeros, 0, .. rest];
        byte[] changeCipher = [20, 3, 3, 0, 1, 1];
        return
        [
            .. Step(Reconnect, Hello(1, [0, 2, 0x13, 1, 1, 0, 0, 0])),
            .. Step(FromServer, Hello(2, isTls12 ? [0xC0, 0x2F, 0] : [0x13, 1, 0, 0, 6, 0, 43, 0, 2, 3, 4])),
            .. Step(0, changeCipher), .. Step(FromServer, changeCipher),
        ];
    }

    /// <summary>The raw IP packets of one step.</summary>
    public List<byte[]> Play(byte flags, byte[] bytes)
    {
        const byte Syn = 0x02, Ack = 0x10;
        int side = flags & FromServer;
        List<byte[]> packets = [];
        if ((flags & Reconnect) != 0)
        {
            packets.AddRange([Segment(0, Syn, [], 1), Segment(1, Syn | Ack, [], 1)]);
            (_sequence[0], _sequence[1], _secret[0], _secret[1]) = (0, 0, Zeros, Zeros);
        }
        if ((flags & NextKey) != 0)
            (_secret[side], _sequence[side]) = (Expand(_secret[side], "traffic upd", 32), 0);
        if ((flags & Sealed) != 0 && bytes.Length > 0)
            bytes = (flags & Tls12) != 0 ? Seal12(side, bytes[^1], bytes[..^1]) : Seal13(side, bytes);
        packets.AddRange(bytes.Chunk(1400).Select(part => Segment(side, Ack, part, part.Length)));
        return packets;
    }

    private static byte[] U16(int value) => [(byte)(value >> 8), (byte)value];

    private static byte[] U32(uint value) => [.. U16((int)(value >> 16)), .. U16((int)value)];

    private static byte[] Expand(byte[] secret, string label, int length) =>
        HKDF.Expand(HashAlgorithmName.SHA256, secret, length, [0, (byte)length, (byte)(6 + label.Length), .. Encoding.ASCII.GetBytes($"tls13 {label}"), 0]);

    private static byte[] Encrypt(byte[] key, byte[] nonce, byte[] content, byte[] associated)
    {
        byte[] result = new byte[content.Length + 16];
        using var aes = new AesGcm(key, 16);
        aes.Encrypt(nonce, content, result.AsSpan(..^16), result.AsSpan(^16..), associated);
        return result;
    }

    private byte[] Seal13(int side, byte[] content)
    {
        byte[] header = [23, 3, 3, .. U16(content.Length + 16)], nonce = Expand(_secret[side], "iv", 12);
        BinaryPrimitives.WriteUInt64BigEndian(nonce.AsSpan(4), BinaryPrimitives.ReadUInt64BigEndian(nonce.AsSpan(4)) ^ _sequence[side]++);
        return [.. header, .. Encrypt(Expand(_secret[side], "key", 16), nonce, content, header)];
    }

    private byte[] Seal12(int side, byte type, byte[] content)
    {
        byte[] seed = [.. "key expansion"u8, .. Zeros, .. Zeros], first = HMACSHA256.HashData(Master, seed), second = HMACSHA256.HashData(Master, first);
        byte[] keys = HMACSHA256.HashData(Master, (byte[])[.. first, .. seed]), salts = HMACSHA256.HashData(Master, (byte[])[.. second, .. seed]);
        byte[] number = [0, 0, 0, 0, .. U32((uint)_sequence[side]++)], nonce = [.. salts.AsSpan(4 * side, 4), .. number];
        byte[] body = Encrypt(keys[(16 * side)..][..16], nonce, content, [.. number, type, 3, 3, .. U16(content.Length)]);
        return [type, 3, 3, .. U16(8 + body.Length), .. number, .. body];
    }

    private byte[] Segment(int side, byte flags, byte[] payload, int length)
    {
        byte[] packet =
        [
            0x45, 0, .. U16(40 + payload.Length), 0, 0, 0, 0, 64, 6, 0, 0, 10, 0, 0, (byte)(1 + side), 10, 0, 0, (byte)(2 - side),
            .. U16(5062 - side), .. U16(5061 + side), .. U32(_next[side]), .. U32(_next[1 - side]), 0x50, flags, 0xFF, 0xFF, 0, 0, 0, 0, .. payload,
        ];
        _next[side] += (uint)length;
        return packet;
    }
}
