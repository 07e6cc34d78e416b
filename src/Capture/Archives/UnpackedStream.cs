using System.IO.Compression;
using EctTrace.Capture.Files;
using K4os.Compression.LZ4.Streams;
using SharpCompress.Compressors.BZip2;
using SharpCompress.Compressors.Xz;
using SharpCompress.Crypto;
using ZstdSharp;

namespace EctTrace.Capture.Archives;

/// <summary>The bytes that a decompressor gives, counted against a limit, and with damage turned into an early end.</summary>
/// <param name="open">Is called at the first read, since some decompressors start to read when they are made.</param>
internal sealed class UnpackedStream(FileKind kind, Func<Stream> open, ExpansionLimit limit) : InputStream
{
    /// <summary>A read that meets damage gives none of the bytes before it.</summary>
    private const int MostLostAtDamage = 16 << 10;

    private readonly Crc32Stream? _checksum;
    private readonly uint _expectedChecksum;
    private SourceStream? _packed;
    private Stream? _inner;
    private bool _ended;
    private volatile string? _failure;

    /// <summary>Why the bytes ended early, if they did.</summary>
    public string? Failure => _failure;

    /// <summary>The CRC-32 that an archive states for the bytes. Neither library checks it.</summary>
    public uint Checksum
    {
        // An archive may give none, which shows as 0.
        init => (_expectedChecksum, _checksum) = (value, value == 0 ? null : new Crc32Stream(Null));
    }

    /// <summary>Decompresses a stream, which the caller disposes of.</summary>
    /// <param name="limit">That of the archive which the stream is part of, if any.</param>
    public static UnpackedStream Of(FileKind kind, SourceStream packed, ExpansionLimit? limit = null)
    {
        limit ??= new ExpansionLimit(CaptureLimits.StreamExpansion, () => packed.BytesRead);

        // A live capture in gzip or zstd must be decoded as far as it has come. The other decompressors take a short read for the end.
        packed.FillsReads = kind is FileKind.Xz or FileKind.Bzip2;
        return new(kind, () => Decompress(kind, packed), limit) { _packed = packed };
    }

    /// <summary>The libraries answer bad input with exceptions of many kinds, some of them not public.</summary>
    public static bool IsDamage(Exception error) => error is not (ArchiveLimitException or CaptureException or OutOfMemoryException);

    /// <exception cref="ArchiveLimitException">The bytes pass the limit.</exception>
    public override int Read(Span<byte> buffer)
    {
        if (_ended || buffer.IsEmpty)
            return 0;
        if (kind is FileKind.Xz or FileKind.Bzip2)
            buffer = buffer[..Math.Min(buffer.Length, MostLostAtDamage)];
        try
        {
            int count = (_inner ??= open()).Read(buffer);
            while (count == 0 && HasAnotherPart())
                count = (_inner = open()).Read(buffer);
            limit.Count(count);
            _checksum?.Write(buffer[..count]);
            _ended = count == 0;
            if (_ended && _checksum is not null && _checksum.Crc != _expectedChecksum)
                _failure = $"the {kind.Name()} data is damaged";
            return count;
        }
        catch (Exception e) when (IsDamage(e))
        {
            // Only zstd and lz4 tell an early end from other faults.
            bool mayBeCut = kind is FileKind.Xz or FileKind.Bzip2 && _packed?.Peek(1).IsEmpty == true;
            string fault = e is EndOfStreamException ? "cut off" : mayBeCut ? "cut off or damaged" : "damaged";
            _failure = $"the {kind.Name()} data is {fault}";
            _ended = true;
            return 0;
        }
    }

    protected override void Dispose(bool disposing)
    {
        try
        {
            if (disposing)
                _inner?.Dispose();
        }
        catch (Exception e) when (IsDamage(e))
        {
            // A member of a 7z archive is read to its end when it is disposed of, and meets the damage again.
        }
        base.Dispose(disposing);
    }

    private static Stream Decompress(FileKind kind, SourceStream packed) => kind switch
    {
        FileKind.Gzip => new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true),
        FileKind.Zstd => new DecompressionStream(packed, leaveOpen: true),
        FileKind.Xz => new XZStream(packed),
        FileKind.Bzip2 => new BZip2Stream(packed, SharpCompress.Compressors.CompressionMode.Decompress, true),
        _ => LZ4Stream.Decode(packed, leaveOpen: true, interactive: true),
    };

    /// <summary>
    /// These libraries stop at the end of the first of several files that were joined. Zeros may stand between them.
    /// </summary>
    private bool HasAnotherPart()
    {
        if (kind is not (FileKind.Xz or FileKind.Lz4) || _packed is null)
            return false;
        while (_packed.Peek(1) is [0])
            _packed.ReadByte();
        return !_packed.Peek(1).IsEmpty;
    }
}
