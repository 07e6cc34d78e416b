using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

/// <summary>A finding as lines of text, for the list of transfers, <c>show</c> and JUnit.</summary>
internal static class RemarkText
{
    public const int LabelWidth = 9;

    /// <summary>Writes the party, the clause and the frames, and under them expected against observed.</summary>
    public static void WriteInFull(TerminalWriter text, Remark remark, int indent, IReadOnlyList<string> sources)
    {
        string frames = remark.Frames.Count == 0 ? "" : $" ({Wording.Frames(remark.Frames, sources)})";
        text.Tab(indent).Wrap(remark.Heading, indent + 2, TerminalWriter.InkOf(remark.Severity));
        text.Wrap($" {remark.Clause}{frames}", indent + 2).Line();
        if (remark.Effect is { } effect)
            WriteField(text, indent + 2, "effect", Wording.Of(effect), effect == Effect.LikelyCause ? Ink.BoldRed : Ink.Plain);
        WriteField(text, indent + 2, "waiver", remark.Finding.Waived ?? "", Ink.Plain);
        WriteField(text, indent + 2, "expected", remark.Expected, Ink.Plain);
        WriteField(text, indent + 2, "observed", remark.Finding.Observed, Ink.Plain);
        if (remark.Finding.Spot is { } spot)
            WriteSpot(text, indent + 2, spot);
        WriteField(text, indent + 2, "found by", string.Join(", ", remark.Purposes), Ink.Dim);
    }

    public static void WriteField(TerminalWriter text, int indent, string label, string value, Ink ink)
    {
        if (value.Length > 0)
            text.Tab(indent).Write(label, Ink.Dim).Write(" ").Tab(indent + LabelWidth).Wrap(value, indent + LabelWidth, ink).Line();
    }

    /// <summary>The line that breaks the grammar, and under it a caret at the character.</summary>
    private static void WriteSpot(TerminalWriter text, int indent, Spot spot)
    {
        int column = indent + LabelWidth;
        if (SpotText.Of(spot, Math.Min((text.Width ?? int.MaxValue) - column, 90)) is not var (before, at, after))
        {
            WriteField(text, indent, "at", spot.Problem, Ink.Plain);
            return;
        }
        text.Tab(indent).Write("at", Ink.Dim).Tab(column).Write(before).Write(at, Ink.BoldMagenta).Write(after).Line();
        text.Tab(column + before.Length).Write("^", Ink.BoldMagenta).Wrap($" {spot.Problem}", column).Line();
    }
}
