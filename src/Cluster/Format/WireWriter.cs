using System.Buffers.Binary;
using EctTrace.Capture;

namespace EctTrace.Cluster.Format;

/// <summary>A growing buffer of little-endian fields.</summary>
internal sealed class WireWriter
{
    private byte[] _bytes = new byte[256];

    public int Length { get; private set; }

    public Memory<byte> Written => _bytes.AsMemory(0, Length);

    public void Clear() => Length = 0;

    public void Byte(byte value) => Take(1)[0] = value;

    public void Int32(int value) => BinaryPrimitives.WriteInt32LittleEndian(Take(4), value);

    public void Int64(long value) => BinaryPrimitives.WriteInt64LittleEndian(Take(8), value);

    public void UInt64(ulong value) => Int64((long)value);

    public void Raw(ReadOnlySpan<byte> bytes) => bytes.CopyTo(Take(bytes.Length));

    /// <summary>Writes the length and then the bytes.</summary>
    public void Block(ReadOnlySpan<byte> bytes)
    {
        Int32(bytes.Length);
        Raw(bytes);
    }

    public void Hashes(ulong[] hashes)
    {
        Int32(hashes.Length);
        foreach (ulong hash in hashes)
            UInt64(hash);
    }

    public void Address(Address address)
    {
        UInt64(address.High);
        UInt64(address.Low);
    }

    public void Endpoint(Endpoint endpoint)
    {
        Address(endpoint.Address);
        BinaryPrimitives.WriteUInt16LittleEndian(Take(2), endpoint.Port);
    }

    /// <summary>Begins a block whose length <see cref="EndBlock"/> fills in.</summary>
    public int BeginBlock()
    {
        Take(4);
        return Length;
    }

    public void EndBlock(int start) => BinaryPrimitives.WriteInt32LittleEndian(_bytes.AsSpan(start - 4), Length - start);

    private Span<byte> Take(int count)
    {
        if (_bytes.Length - Length < count)
            Grow(count);
        Length += count;
        return _bytes.AsSpan(Length - count, count);
    }

    private void Grow(int count)
    {
        long needed = (long)Length + count;
        if (needed > Array.MaxLength)
            throw new ClusterException("one partition or step holds more than 2 GB, which the stream format cannot carry.");
        Array.Resize(ref _bytes, (int)Math.Clamp(2L * _bytes.Length, needed, Array.MaxLength));
    }
}
