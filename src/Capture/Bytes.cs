using System.Buffers;
using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace EctTrace.Capture;

/// <summary>Small readers that all decoders share. Numbers are in network order.</summary>
internal static class Bytes
{
    private const int TextSample = 16;

    private static readonly SearchValues<byte> Text = SearchValues.Create([9, 10, 13, .. Enumerable.Range(32, 95).Select(code => (byte)code)]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort U16(this ReadOnlySpan<byte> bytes, int offset) => BinaryPrimitives.ReadUInt16BigEndian(bytes.Slice(offset, 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint U32(this ReadOnlySpan<byte> bytes, int offset) => BinaryPrimitives.ReadUInt32BigEndian(bytes.Slice(offset, 4));

    /// <summary>What follows a header; nothing when the bytes end inside it.</summary>
    public static ReadOnlySpan<byte> After(this ReadOnlySpan<byte> bytes, int length) => length < bytes.Length ? bytes[length..] : default;

    public static ReadOnlySpan<byte> AtMost(this ReadOnlySpan<byte> bytes, int length) => length < bytes.Length ? bytes[..length] : bytes;

    public static int PadTo4(int length) => (length + 3) & ~3;

    /// <summary>Whether the first few bytes are printable ASCII.</summary>
    public static bool IsText(ReadOnlySpan<byte> bytes) => !bytes.AtMost(TextSample).ContainsAnyExcept(Text);

    /// <summary>Every start line and every Via holds this, so it betrays SIP in bytes that cannot be decoded.</summary>
    public static bool MentionsSip(ReadOnlySpan<byte> bytes) => bytes.IndexOf("SIP/2.0"u8) >= 0;
}
