using System.Buffers;
using EctTrace.Cluster.Format;
using NATS.Client.Core;

namespace EctTrace.Cluster.Nats;

/// <summary>One NATS message on its way out: the format's version, a header, and bytes that are not copied before they are sent.</summary>
internal readonly record struct Piece(ReadOnlyMemory<byte> Header, ReadOnlyMemory<byte> Body)
{
    public static INatsSerialize<Piece> Serializer { get; } = new PieceSerializer();

    /// <summary>Checks the version of a message that came in, and reads on from there.</summary>
    public static WireReader Open(ReadOnlyMemory<byte> message)
    {
        var reader = new WireReader(message);
        StreamFormat.Check(reader.Byte());
        return reader;
    }

    /// <summary>Cuts bytes into at least one part, none above the size.</summary>
    public static List<ReadOnlyMemory<byte>> Cut(ReadOnlyMemory<byte> bytes, int size)
    {
        List<ReadOnlyMemory<byte>> parts = [];
        for (; bytes.Length > size; bytes = bytes[size..])
            parts.Add(bytes[..size]);
        parts.Add(bytes);
        return parts;
    }

    public static ReadOnlyMemory<byte> Join(List<ReadOnlyMemory<byte>> parts)
    {
        if (parts.Count == 1)
            return parts[0];
        Memory<byte> whole = GC.AllocateUninitializedArray<byte>(parts.Sum(part => part.Length));
        int length = 0;
        foreach (ReadOnlyMemory<byte> part in parts)
        {
            part.CopyTo(whole[length..]);
            length += part.Length;
        }

        return whole;
    }

    private sealed class PieceSerializer : INatsSerialize<Piece>
    {
        public void Serialize(IBufferWriter<byte> bufferWriter, Piece value)
        {
            int length = 1 + value.Header.Length + value.Body.Length;
            Span<byte> bytes = bufferWriter.GetSpan(length);
            bytes[0] = StreamFormat.Version;
            value.Header.Span.CopyTo(bytes[1..]);
            value.Body.Span.CopyTo(bytes[(1 + value.Header.Length)..]);
            bufferWriter.Advance(length);
        }
    }
}
