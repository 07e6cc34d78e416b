using System.Security.Cryptography;

namespace EctTrace.Capture.Tls;

/// <summary>What the two hellos of one handshake say about its keys.</summary>
internal sealed class Handshake
{
    private const ushort Tls12 = 0x0303, Tls13 = 0x0304;
    private const ushort EncryptThenMacExtension = 22, TicketExtension = 35, EarlyDataExtension = 42, VersionsExtension = 43;
    private const int VersionAndRandom = 2 + TlsId.Length;

    public byte[]? ClientRandom { get; private set; }

    public byte[]? ServerRandom { get; private set; }

    public bool HasBothHellos => ClientRandom is not null && ServerRandom is not null;

    public bool IsTls13 { get; private set; }

    /// <summary>Null while it is unknown, or if it cannot be decrypted.</summary>
    public CipherSuite? Suite { get; private set; }

    /// <summary>The version, cipher suite or compression that cannot be decrypted, if there is one.</summary>
    public string? Unsupported { get; private set; }

    public bool EncryptsThenMacs { get; private set; }

    public bool OffersEarlyData { get; private set; }

    /// <summary>The session id that the server gave or accepted.</summary>
    public TlsId? Session { get; private set; }

    public TlsId? OfferedTicket { get; private set; }

    /// <summary>A full handshake of TLS 1.2 makes a new master secret, whatever the client offered.</summary>
    public bool IsFull { get; set; }

    /// <summary>The client random of the handshake that made the master secret, where this one resumes it.</summary>
    public byte[]? ResumedRandom { get; set; }

    /// <summary>The random of a HelloRetryRequest (RFC 8446 4.1.3), which has the form of a ServerHello.</summary>
    private static ReadOnlySpan<byte> RetryRandom =>
        [0xCF, 0x21, 0xAD, 0x74, 0xE5, 0x9A, 0x61, 0x11, 0xBE, 0x1D, 0x8C, 0x02, 0x1E, 0x65, 0xB8, 0x91];

    /// <summary>Reads a field that follows its length. It is cut short where the message is.</summary>
    public static ReadOnlySpan<byte> TakeVector(scoped ref ReadOnlySpan<byte> bytes, int lengthBytes)
    {
        int length = bytes.Length < lengthBytes ? 0 : lengthBytes == 1 ? bytes[0] : bytes.U16(0);
        ReadOnlySpan<byte> value = bytes.After(lengthBytes).AtMost(length);
        bytes = bytes.After(lengthBytes + length);
        return value;
    }

    public static ReadOnlySpan<byte> RandomOf(ReadOnlySpan<byte> hello) =>
        hello.Length < VersionAndRandom ? default : hello[2..VersionAndRandom];

    public void ReadClientHello(ReadOnlySpan<byte> hello)
    {
        ClientRandom = RandomOf(hello).ToArray();
        ReadOnlySpan<byte> rest = hello[VersionAndRandom..];

        // The session id, the cipher suites and the compression methods.
        TakeVector(ref rest, 1);
        TakeVector(ref rest, 2);
        TakeVector(ref rest, 1);
        ReadOnlySpan<byte> extensions = TakeVector(ref rest, 2);
        OffersEarlyData = TryFind(extensions, EarlyDataExtension, out _);
        OfferedTicket = TryFind(extensions, TicketExtension, out var ticket) && !ticket.IsEmpty ? TlsId.OfSession(ticket) : null;
    }

    public void ReadServerHello(ReadOnlySpan<byte> hello)
    {
        ReadOnlySpan<byte> rest = hello.After(VersionAndRandom);
        ReadOnlySpan<byte> session = TakeVector(ref rest, 1);
        if (rest.Length < 3 || RandomOf(hello).StartsWith(RetryRandom) || ServerRandom is not null)
            return;
        (ushort code, bool isCompressed) = (rest.U16(0), rest[2] != 0);
        rest = rest[3..];
        ReadOnlySpan<byte> extensions = TakeVector(ref rest, 2);
        ushort version = TryFind(extensions, VersionsExtension, out var chosen) && chosen.Length == 2 ? chosen.U16(0) : hello.U16(0);

        ServerRandom = RandomOf(hello).ToArray();
        IsTls13 = version == Tls13;
        Session = session.IsEmpty || IsTls13 ? null : TlsId.OfSession(session);
        EncryptsThenMacs = TryFind(extensions, EncryptThenMacExtension, out _);

        CipherSuite? suite = CipherSuite.Find(code);
        Unsupported = version switch
        {
            0x0300 => "SSL 3.0",
            0x0301 => "TLS 1.0",
            0x0302 => "TLS 1.1",
            not (Tls12 or Tls13) => $"TLS version 0x{version:X4}",
            _ when suite is null || (IsTls13 && suite.Cipher == BulkCipher.AesCbc) => CipherSuite.NameOf(code),
            _ when suite.Cipher == BulkCipher.ChaCha20 && !ChaCha20Poly1305.IsSupported =>
                "On this operating system ChaCha20-Poly1305",
            _ => isCompressed ? "TLS compression" : null,
        };
        Suite = Unsupported is null ? suite : null;
    }

    private static bool TryFind(ReadOnlySpan<byte> extensions, ushort wanted, out ReadOnlySpan<byte> value)
    {
        while (extensions.Length >= 4)
        {
            ushort type = extensions.U16(0);
            extensions = extensions[2..];
            value = TakeVector(ref extensions, 2);
            if (type == wanted)
                return true;
        }
        value = default;
        return false;
    }
}
