using System.Buffers;
using EctTrace.Capture.Archives;

namespace EctTrace.Capture.Files;

/// <summary>Reads a small file in one piece, after which it needs no descriptor, buffer or thread.</summary>
internal static class SmallFile
{
    public const int MostBytes = 64 << 10;

    private const int MostUnpacked = 256 << 10;

    /// <summary>Null if it is not small, or has a fault that reading it as a stream will name.</summary>
    /// <param name="isPlain">The bytes are the file's own, and were not unpacked.</param>
    public static byte[]? Read(CaptureInput input, out bool isPlain)
    {
        isPlain = true;
        if (!input.CanReopen || input.Length > MostBytes)
            return null;

        byte[] buffer = ArrayPool<byte>.Shared.Rent(MostUnpacked);
        try
        {
            byte[]? bytes;
            using (Stream stream = input.Open())
                bytes = ReadUpTo(MostBytes, stream, buffer);
            FileKind kind = FileMagic.Identify(bytes);
            if (isPlain = !kind.IsCompression())
                return bytes;

            var packed = new SourceStream(new MemoryStream(bytes!), ownsInner: true);
            using var unpacked = UnpackedStream.Of(kind, packed);
            bytes = ReadUpTo(MostUnpacked - 1, unpacked, buffer);
            return unpacked.Failure is null ? bytes : null;
        }
        catch (IOException)
        {
            return null;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private static byte[]? ReadUpTo(int most, Stream stream, byte[] buffer)
    {
        int count = stream.ReadAtLeast(buffer.AsSpan(0, most + 1), most + 1, throwOnEndOfStream: false);
        return count > most ? null : buffer[..count];
    }
}
