namespace EctTrace.Capture.Files;

internal enum FileKind
{
    Unknown,
    Pcap,
    Pcapng,
    Gzip,
    Zstd,
}

/// <summary>Tells a file's format from its first bytes, since names often lie.</summary>
internal static class FileMagic
{
    public const int Length = 4;

    public static FileKind Identify(ReadOnlySpan<byte> start) => start switch
    {
        [0xA1, 0xB2, 0xC3, 0xD4, ..] or [0xD4, 0xC3, 0xB2, 0xA1, ..] => FileKind.Pcap,
        [0xA1, 0xB2, 0x3C, 0x4D, ..] or [0x4D, 0x3C, 0xB2, 0xA1, ..] => FileKind.Pcap,
        [0xA1, 0xB2, 0xCD, 0x34, ..] or [0x34, 0xCD, 0xB2, 0xA1, ..] => FileKind.Pcap,
        [0x0A, 0x0D, 0x0D, 0x0A, ..] => FileKind.Pcapng,
        [0x1F, 0x8B, ..] => FileKind.Gzip,

        // pzstd starts with a skippable frame (RFC 8878 3.1.2).
        [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..] => FileKind.Zstd,
        _ => FileKind.Unknown,
    };

    /// <summary>Says what an unreadable file is, and how to make it readable.</summary>
    public static string Explain(ReadOnlySpan<byte> start) => start switch
    {
        [] => "the capture is empty (0 bytes)",
        [0x50, 0x4B, 3, 4, ..] => "this is a zip archive, not a capture; unpack it first",
        [0xFD, 0x37, 0x7A, 0x58, ..] => "xz compression is not read; use: xz -dc FILE | ecttrace analyze -",
        [0x42, 0x5A, 0x68, ..] => "bzip2 compression is not read; use: bzip2 -dc FILE | ecttrace analyze -",
        [0x04, 0x22, 0x4D, 0x18, ..] => "lz4 compression is not read; use: lz4 -dc FILE | ecttrace analyze -",
        _ when start.StartsWith("snoop"u8) || start.StartsWith("GMBU"u8) || start.StartsWith("XCP\0"u8) =>
            "this capture format is not read; convert it with: editcap -F pcapng FILE NEW",
        _ when start.Length > 262 && start[257..].StartsWith("ustar"u8) => "this is a tar archive, not a capture; unpack it first",
        _ when Bytes.IsText(start) => "this is text, not a pcap or pcapng capture",
        _ => $"not a pcap or pcapng capture (it starts with {Convert.ToHexStringLower(start[..Math.Min(Length, start.Length)])})",
    };
}
