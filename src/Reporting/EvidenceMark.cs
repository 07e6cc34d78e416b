using System.Buffers.Binary;
using System.Text;
using EctTrace.Capture.Files;

namespace EctTrace.Reporting;

/// <summary>Tells from a file's contents whether it is evidence that this program wrote. A name never shows that.</summary>
internal static class EvidenceMark
{
    private const int IdLength = 12;
    private const int OptionsAt = 24;
    private const int LongestFile = 256 << 20;

    /// <summary>The first two options of the section header: the application, and the start of the first note.</summary>
    private static ReadOnlySpan<byte> Application => "\u0004\0\u0008\0EctTrace\u0001\0"u8;

    private static ReadOnlySpan<byte> FirstNote => "ecttrace: observed-until "u8;

    /// <summary>Whether the name and the first bytes are those of evidence. It reads little, so it suits a whole folder.</summary>
    public static bool SeemsOurs(FileInfo file) => Check(file, (stream, _) =>
    {
        Span<byte> start = stackalloc byte[64];
        return StartsAsEvidence(start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)]);
    });

    /// <summary>Whether it is the evidence of the transfer that its name gives, with no other capture joined on.</summary>
    public static bool IsOurs(FileInfo file) => SeemsOurs(file) && Check(file, (stream, id) =>
    {
        byte[] bytes = new byte[Math.Min(stream.Length, LongestFile)];
        stream.ReadExactly(bytes);
        return IsOneSection(bytes) && bytes.AsSpan().IndexOf(Encoding.ASCII.GetBytes($"Transfer {id}")) >= 0;
    });

    private static bool Check(FileInfo file, Func<FileStream, string, bool> contents)
    {
        // Opening a pipe would wait for its writer. Like a device, it has no length.
        bool hasOurName = file.Name.Length > IdLength
            && file.Name[..IdLength].All(char.IsAsciiHexDigitLower)
            && file.Name[IdLength] is '.' or '-';
        try
        {
            if (!hasOurName || !file.Exists || file.LinkTarget is not null || file.Length == 0)
                return false;
            using var stream = new FileStream(
                file.FullName, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            return contents(stream, file.Name[..IdLength]);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static bool StartsAsEvidence(ReadOnlySpan<byte> start) =>
        FileMagic.Identify(start) == FileKind.Pcapng && start.Length >= 64 && start[OptionsAt..].StartsWith(Application)
        && FirstNote.StartsWith(start[(OptionsAt + Application.Length + sizeof(ushort))..]);

    private static bool IsOneSection(ReadOnlySpan<byte> bytes)
    {
        for (bool isFirst = true; bytes.Length >= PcapngFormat.BlockOverhead; isFirst = false)
        {
            uint type = BinaryPrimitives.ReadUInt32LittleEndian(bytes), length = BinaryPrimitives.ReadUInt32LittleEndian(bytes[4..]);
            if ((type == PcapngFormat.SectionBlock && !isFirst) || length < PcapngFormat.BlockOverhead || length > bytes.Length)
                return false;
            bytes = bytes[(int)length..];
        }
        return bytes.IsEmpty;
    }
}
