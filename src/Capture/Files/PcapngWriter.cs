using System.Text;

namespace EctTrace.Capture.Files;

/// <summary>Writes little-endian pcapng with nanosecond times.</summary>
internal sealed class PcapngWriter(Stream stream)
{
    private const ushort ApplicationOption = 4;

    /// <summary>An option's length field has 16 bits, and a character takes up to three bytes.</summary>
    private const int LongestComment = 20_000;

    public void WriteSection(IEnumerable<string> comments) => WriteBlock(PcapngFormat.SectionBlock, body =>
    {
        const long UnknownLength = -1;
        body.Write(PcapngFormat.ByteOrderMagic);
        body.Write((ushort)1);
        body.Write((ushort)0);
        body.Write(UnknownLength);
        WriteOption(body, ApplicationOption, "EctTrace"u8);
        WriteComments(body, comments);
    });

    public void WriteInterface(int linkType) => WriteBlock(PcapngFormat.InterfaceBlock, body =>
    {
        const uint NoSnapLength = 0;
        body.Write((uint)(ushort)linkType);
        body.Write(NoSnapLength);
        WriteOption(body, PcapngFormat.ResolutionOption, [9]);
        WriteComments(body, []);
    });

    public void WritePacket(int interfaceIndex, RawFrame frame, IEnumerable<string> comments) => WriteBlock(PcapngFormat.EnhancedPacketBlock, body =>
    {
        body.Write(interfaceIndex);
        body.Write((uint)(frame.Time >> 32));
        body.Write((uint)frame.Time);
        body.Write(frame.Data.Length);
        body.Write(Math.Max(frame.OriginalLength, frame.Data.Length));
        WritePadded(body, frame.Data.Span);
        WriteComments(body, comments);
    });

    /// <summary>Writes the comments, and ends the options.</summary>
    private static void WriteComments(BinaryWriter body, IEnumerable<string> comments)
    {
        foreach (string comment in comments)
            WriteOption(body, PcapngFormat.CommentOption, Encoding.UTF8.GetBytes(comment[..Math.Min(comment.Length, LongestComment)]));
        WriteOption(body, 0, []);
    }

    private static void WriteOption(BinaryWriter body, ushort code, ReadOnlySpan<byte> value)
    {
        body.Write(code);
        body.Write((ushort)value.Length);
        WritePadded(body, value);
    }

    private static void WritePadded(BinaryWriter body, ReadOnlySpan<byte> value)
    {
        body.Write(value);
        body.Write("\0\0\0"u8[..(Bytes.PadTo4(value.Length) - value.Length)]);
    }

    private void WriteBlock(uint type, Action<BinaryWriter> writeBody)
    {
        var bytes = new MemoryStream();
        using var block = new BinaryWriter(bytes);
        block.Write(type);
        block.Write(0);
        writeBody(block);
        int length = (int)bytes.Length + 4;
        block.Write(length);
        block.Seek(4, SeekOrigin.Begin);
        block.Write(length);
        bytes.WriteTo(stream);
    }
}
