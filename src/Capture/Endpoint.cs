using System.Buffers.Binary;
using System.Net;
using System.Runtime.InteropServices;

namespace EctTrace.Capture;

/// <summary>An IPv6 address, or an IPv4 address in its IPv4-mapped form, as two big-endian halves.</summary>
public readonly record struct Address(ulong High, ulong Low)
{
    private const ulong MappedPrefix = 0xFFFFUL << 32;

    public bool IsV4 => High == 0 && Low >> 32 == MappedPrefix >> 32;

    public static Address FromV4(uint value) => new(0, MappedPrefix | value);

    /// <summary>Reads 4 or 16 bytes in network order.</summary>
    public static Address FromBytes(ReadOnlySpan<byte> bytes) => bytes.Length == 4
        ? FromV4(BinaryPrimitives.ReadUInt32BigEndian(bytes))
        : new(BinaryPrimitives.ReadUInt64BigEndian(bytes), BinaryPrimitives.ReadUInt64BigEndian(bytes[8..]));

    public static Address FromIPAddress(IPAddress address) => FromBytes(address.GetAddressBytes());

    public IPAddress ToIPAddress()
    {
        Span<byte> bytes = stackalloc byte[16];
        BinaryPrimitives.WriteUInt64BigEndian(bytes, High);
        BinaryPrimitives.WriteUInt64BigEndian(bytes[8..], Low);
        return new IPAddress(IsV4 ? bytes[12..] : bytes);
    }

    // HashCode is seeded per process, so addresses from the wire cannot be chosen to collide.
    public override int GetHashCode() => HashCode.Combine((int)(High >> 32), (int)High, (int)(Low >> 32), (int)Low);

    public override string ToString() => ToIPAddress().ToString();
}

/// <summary>An address and a transport port.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 2)]
public readonly record struct Endpoint(Address Address, ushort Port)
{
    public override string ToString() => Address.IsV4 ? $"{Address}:{Port}" : $"[{Address}]:{Port}";
}
