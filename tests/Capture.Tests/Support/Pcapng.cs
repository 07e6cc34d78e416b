namespace EctTrace.Capture.Tests;

/// <summary>Builds the blocks of one pcapng section.</summary>
internal sealed class Pcapng(bool bigEndian = false)
{
    public byte[] Section() => Block(0x0A0D0D0A, [.. Number(0x1A2B3C4D), .. Number(1, 2), 0, 0, .. Number(-1, 8)]);

    public byte[] Interface(int linkType, params byte[][] options) => Block(1, [.. Number(linkType, 2), 0, 0, 0, 0, 0, 0, .. options.SelectMany(option => option)]);

    public byte[] Packet(int index, long ticks, byte[] frame, params byte[][] options) => Block(6,
        [.. Number(index), .. Ticks(ticks), .. Number(frame.Length), .. Number(frame.Length), .. Padded(frame), .. options.SelectMany(option => option)]);

    public byte[] Statistics(long ticks, long dropped) => Block(5, [0, 0, 0, 0, .. Ticks(ticks), .. Option(5, Number(dropped, 8))]);

    public byte[] Option(int code, byte[] value) => [.. Number(code, 2), .. Number(value.Length, 2), .. Padded(value)];

    public byte[] Block(long type, byte[] body) => [.. Number(type), .. Number(body.Length + 12), .. body, .. Number(body.Length + 12)];

    public byte[] Number(long value, int size = 4) => Ordered(value, size, bigEndian);

    private byte[] Ticks(long ticks) => [.. Number(ticks >> 32), .. Number(ticks)];
}
