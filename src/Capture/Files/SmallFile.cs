using System.Buffers;
using System.Runtime.InteropServices;
using EctTrace.Capture.Archives;

namespace EctTrace.Capture.Files;

/// <summary>Reads a small file in one piece, after which it needs no descriptor, buffer or thread.</summary>
internal static partial class SmallFile
{
    public const int MostBytes = 64 << 10;

    private const int MostUnpacked = 256 << 10;

    /// <summary>
    /// Null if it is not small, has grown, or has a fault that reading it as a stream will name. The caller holds the
    /// block.
    /// </summary>
    /// <param name="isPlain">The bytes are the file's own, and were not unpacked.</param>
    public static FileBlock? Read(CaptureInput input, SmallFileBuffers? buffers, out bool isPlain)
    {
        isPlain = true;
        if (!input.CanReopen || input.Length > MostBytes)
            return null;

        int expected = (int)input.Length!.Value;
        byte[] buffer = buffers?.Rent(expected) ?? new byte[expected + 1];
        bool isRead = input.IsOwnFile && OperatingSystem.IsLinux() && ReadOnLinux(input.FilePath!, buffer) == expected;
        int count = isRead ? expected : ReadAsStream(input, buffer);
        var block = new FileBlock(input, buffer, count, buffers);
        FileKind kind = FileMagic.Identify(block.Memory.Span);
        if (count < buffer.Length && !kind.IsCompression())
            return block;

        isPlain = false;
        byte[]? unpacked = count < buffer.Length ? Unpack(kind, new MemoryStream(buffer, 0, count)) : null;
        block.Release();
        return unpacked is null ? null : new FileBlock(input, unpacked, unpacked.Length, buffers: null);
    }

    /// <summary>Gives the length of the buffer if the file does not fit, or cannot be read.</summary>
    private static int ReadAsStream(CaptureInput input, byte[] buffer)
    {
        try
        {
            using Stream stream = input.Open();
            return stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        }
        catch (IOException)
        {
            return buffer.Length;
        }
    }

    /// <summary>Three system calls, where a <see cref="FileStream"/> makes about ten. Gives -1 on any fault.</summary>
    private static nint ReadOnLinux(string path, byte[] buffer)
    {
        const int ReadOnlyAndCloseOnExec = 0x80000;
        int file = Open(path, ReadOnlyAndCloseOnExec);
        if (file < 0)
            return -1;
        nint count = ReadFrom(file, buffer, buffer.Length);
        _ = Close(file);
        return count;
    }

    private static byte[]? Unpack(FileKind kind, Stream packed)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(MostUnpacked);
        try
        {
            using var unpacked = UnpackedStream.Of(kind, new SourceStream(packed, ownsInner: true));
            int count = unpacked.ReadAtLeast(buffer.AsSpan(0, MostUnpacked), MostUnpacked, throwOnEndOfStream: false);
            return count < MostUnpacked && unpacked.Failure is null ? buffer[..count] : null;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "read")]
    private static partial nint ReadFrom(int file, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int file);
}
