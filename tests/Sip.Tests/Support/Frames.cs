using System.Buffers.Binary;

namespace EctTrace.Sip.Tests;

/// <summary>One record of a pcap file that holds IPv4 over Ethernet.</summary>
internal sealed record Frame(long Microseconds, byte[] Data)
{
    private const int SourceOffset = 26;

    public uint Source => BinaryPrimitives.ReadUInt32BigEndian(Data.AsSpan(SourceOffset));

    public uint Destination => BinaryPrimitives.ReadUInt32BigEndian(Data.AsSpan(SourceOffset + 4));

    /// <summary>The frame as it would be over UDP if clients sent from a port of their own, as IMS phones and TCP clients do.</summary>
    public Frame FromClientPort()
    {
        const int PortsOffset = 34, PayloadOffset = 42;
        byte[] data = [.. Data];
        bool isResponse = data.AsSpan(PayloadOffset).StartsWith("SIP/"u8);
        BinaryPrimitives.WriteUInt16BigEndian(data.AsSpan(PortsOffset + (isResponse ? 2 : 0)), 50_000);
        return this with { Data = data };
    }

    public Frame Later(long microseconds) => this with { Microseconds = Microseconds + microseconds };
}

/// <summary>Takes little-endian pcap files apart and puts them together, so that a test can spoil any capture.</summary>
internal static class Frames
{
    private const int FileHeader = 24, RecordHeader = 16;

    private static readonly byte[] Empty = new Trace([]).ToPcap();

    public static bool CanRead(string path) =>
        File.ReadAllBytes(path) is var pcap && pcap.AsSpan().StartsWith(Empty.AsSpan(..4)) && pcap.AsSpan(20..FileHeader).SequenceEqual(Empty.AsSpan(20..));

    public static Frame[] Read(byte[] pcap)
    {
        Assert.Equal(Empty[..4], pcap[..4]);
        Assert.Equal(Empty[20..], pcap[20..FileHeader]);
        var frames = new List<Frame>();
        for (int at = FileHeader; at < pcap.Length; at += RecordHeader + frames[^1].Data.Length)
        {
            long Field(int index) => BinaryPrimitives.ReadUInt32LittleEndian(pcap.AsSpan(at + (4 * index)));
            frames.Add(new Frame((Field(0) * 1_000_000) + Field(1), pcap.AsSpan(at + RecordHeader, (int)Field(2)).ToArray()));
        }
        return [.. frames];
    }

    /// <summary>Writes the frames in order of time, each cut to the snap length.</summary>
    public static byte[] Write(IEnumerable<Frame> frames, Func<Frame, int>? snapLength = null)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Empty);
        foreach (Frame frame in frames.OrderBy(frame => frame.Microseconds))
        {
            int kept = Math.Min(frame.Data.Length, snapLength?.Invoke(frame) ?? int.MaxValue);
            foreach (long field in new[] { frame.Microseconds / 1_000_000, frame.Microseconds % 1_000_000, kept, frame.Data.Length })
                writer.Write((uint)field);
            writer.Write(frame.Data, 0, kept);
        }
        return stream.ToArray();
    }
}
