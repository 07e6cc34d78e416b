using System.Text;
using System.Text.RegularExpressions;
using EctTrace.Cluster.Format;

namespace EctTrace.Cluster.Judging;

/// <summary>Finds out what a judge that was killed had written after its last checkpoint.</summary>
internal static partial class OutputFile
{
    public static long LengthOf(string? path) => path is not null && new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    /// <summary>Cuts off a record that was written only in part, and lists the transfer ids in what is left after the checkpoint.</summary>
    public static HashSet<string> Mend(string? path, Checkpoint? checkpoint)
    {
        long length = LengthOf(path);
        if (length == 0 || checkpoint?.OutputPath != path)
            return [];

        // A file that is shorter than it was has been rotated, so all of it is new.
        long start = length < checkpoint!.OutputLength ? 0 : checkpoint.OutputLength;
        using var file = new FileStream(path!, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
        file.Position = start = Math.Max(start, length - (Array.MaxLength / 4));
        byte[] tail = new byte[length - start];
        file.ReadExactly(tail);
        int whole = WholeRecords(tail);
        if (whole < tail.Length)
            file.SetLength(start + whole);
        return [.. TransferId().Matches(Encoding.Latin1.GetString(tail, 0, whole)).Select(match => match.Groups["id"].Value)];
    }

    // A record of the text format goes on in indented lines.
    private static int WholeRecords(ReadOnlySpan<byte> text)
    {
        int end = text.LastIndexOf((byte)'\n') + 1;
        while (end > 0 && end < text.Length && text[end] == ' ')
            end = text[..(end - 1)].LastIndexOf((byte)'\n') + 1;
        return end;
    }

    // Only the first such word of a record is its id. Any later one is text from the wire.
    [GeneratedRegex(@"^(?! ).*?\b(?<id>[0-9a-f]{12})\b", RegexOptions.Multiline)]
    private static partial Regex TransferId();
}
