namespace EctTrace.Capture.Files;

internal enum FileKind
{
    Unknown,
    Pcap,
    Pcapng,
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    Zip,
    SevenZip,
    Tar,
}

/// <summary>Tells a file's format from its first bytes, since names often lie.</summary>
internal static class FileMagic
{
    /// <summary>Enough to tell every kind but <see cref="FileKind.Tar"/>.</summary>
    public const int Length = 4;

    /// <summary>Enough to tell every kind, and the <see cref="ForeignFormats"/>.</summary>
    public const int HeadLength = 512;

    private const int TarMagicAt = 257;

    public static FileKind Identify(ReadOnlySpan<byte> start) => start switch
    {
        [0xA1, 0xB2, 0xC3, 0xD4, ..] or [0xD4, 0xC3, 0xB2, 0xA1, ..] => FileKind.Pcap,
        [0xA1, 0xB2, 0x3C, 0x4D, ..] or [0x4D, 0x3C, 0xB2, 0xA1, ..] => FileKind.Pcap,
        [0xA1, 0xB2, 0xCD, 0x34, ..] or [0x34, 0xCD, 0xB2, 0xA1, ..] => FileKind.Pcap,
        [0x0A, 0x0D, 0x0D, 0x0A, ..] => FileKind.Pcapng,
        [0x1F, 0x8B, ..] => FileKind.Gzip,

        // pzstd starts with a skippable frame (RFC 8878 3.1.2).
        [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..] => FileKind.Zstd,
        [0xFD, 0x37, 0x7A, 0x58, ..] => FileKind.Xz,
        [0x42, 0x5A, 0x68, >= 0x31 and <= 0x39, ..] => FileKind.Bzip2,
        [0x04, 0x22, 0x4D, 0x18, ..] => FileKind.Lz4,
        [0x50, 0x4B, 3, 4, ..] or [0x50, 0x4B, 5, 6, ..] or [0x50, 0x4B, 7, 8, ..] => FileKind.Zip,
        [0x37, 0x7A, 0xBC, 0xAF, ..] => FileKind.SevenZip,
        _ when start.After(TarMagicAt).StartsWith("ustar\0"u8) || start.After(TarMagicAt).StartsWith("ustar  \0"u8) => FileKind.Tar,
        _ => FileKind.Unknown,
    };

    public static bool IsCompression(this FileKind kind) =>
        kind is FileKind.Gzip or FileKind.Zstd or FileKind.Xz or FileKind.Bzip2 or FileKind.Lz4;

    public static bool IsArchive(this FileKind kind) => kind is FileKind.Zip or FileKind.SevenZip or FileKind.Tar;

    public static string Name(this FileKind kind) => kind == FileKind.SevenZip ? "7z" : kind.ToString().ToLowerInvariant();

    /// <summary>Says what an unreadable file is, and how to make it readable.</summary>
    public static string Explain(ReadOnlySpan<byte> start) => Identify(start) switch
    {
        _ when start.IsEmpty => "the capture is empty (0 bytes)",
        var kind when kind.IsArchive() => $"this is a {kind.Name()} archive, which is read only when it is named as a file",
        var kind when kind.IsCompression() => "the capture is compressed twice, which is read only when it is named as a file",
        _ when ForeignFormats.Explain(start) is { } foreign => foreign,
        _ when Bytes.IsText(start) => "this is text, not a pcap or pcapng capture",
        _ => $"not a pcap or pcapng capture (it starts with {Convert.ToHexStringLower(start.AtMost(Length))})",
    };
}
