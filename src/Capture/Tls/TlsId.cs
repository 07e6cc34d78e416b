using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace EctTrace.Capture.Tls;

/// <summary>32 bytes that name a handshake or a session: a client random, or the hash of a session id or ticket.</summary>
internal readonly record struct TlsId(UInt128 First, UInt128 Second)
{
    public const int Length = 32;

    public static TlsId OfRandom(ReadOnlySpan<byte> random) => MemoryMarshal.Read<TlsId>(random);

    public static TlsId OfSession(ReadOnlySpan<byte> idOrTicket) => OfRandom(SHA256.HashData(idOrTicket));
}
