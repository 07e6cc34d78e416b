using System.Buffers.Binary;
using EctTrace.Capture;

namespace EctTrace.Cluster.Format;

/// <summary>Reads what <see cref="WireWriter"/> wrote. Reading past the end is a <see cref="ClusterException"/>.</summary>
internal struct WireReader(ReadOnlyMemory<byte> bytes)
{
    public ReadOnlyMemory<byte> Rest { get; private set; } = bytes;

    public readonly bool HasMore => !Rest.IsEmpty;

    public byte Byte() => Raw(1).Span[0];

    public int Int32() => BinaryPrimitives.ReadInt32LittleEndian(Raw(4).Span);

    public long Int64() => BinaryPrimitives.ReadInt64LittleEndian(Raw(8).Span);

    public ulong UInt64() => (ulong)Int64();

    /// <summary>The number of items that follow, each of at least one byte.</summary>
    public int Count()
    {
        int count = Int32();
        return (uint)count <= (uint)Rest.Length ? count : throw StreamFormat.Damaged();
    }

    public ReadOnlyMemory<byte> Block() => Raw(Int32());

    public ulong[] Hashes()
    {
        var hashes = new ulong[Count()];
        for (int i = 0; i < hashes.Length; i++)
            hashes[i] = UInt64();
        return hashes;
    }

    public Address Address() => new(UInt64(), UInt64());

    public Endpoint Endpoint() => new(Address(), BinaryPrimitives.ReadUInt16LittleEndian(Raw(2).Span));

    public ReadOnlyMemory<byte> Raw(int count)
    {
        if ((uint)count > (uint)Rest.Length)
            throw StreamFormat.Damaged();
        ReadOnlyMemory<byte> taken = Rest[..count];
        Rest = Rest[count..];
        return taken;
    }
}
