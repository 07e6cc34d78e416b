namespace EctTrace.Reporting.Text;

/// <summary>A finding as lines of text, for the list of transfers, <c>show</c> and JUnit.</summary>
internal static class RemarkText
{
    private const int LabelWidth = 9;

    /// <summary>Writes the party, the clause and the frames, and under them expected against observed.</summary>
    public static void WriteInFull(TerminalWriter text, Remark remark, int indent, IReadOnlyList<string> sources)
    {
        string frames = remark.Frames.Count == 0 ? "" : $" ({Wording.Frames(remark.Frames, sources)})";
        text.Tab(indent).Wrap(remark.Heading, indent + 2, TerminalWriter.InkOf(remark.Severity));
        text.Wrap($" {remark.Clause}{frames}", indent + 2).Line();
        WriteField(text, indent + 2, "expected", remark.Finding.Expected, Ink.Plain);
        WriteField(text, indent + 2, "observed", remark.Finding.Observed, Ink.Plain);
        WriteField(text, indent + 2, "found by", string.Join(", ", remark.Purposes), Ink.Dim);
    }

    public static void WriteField(TerminalWriter text, int indent, string label, string value, Ink ink)
    {
        if (value.Length > 0)
            text.Tab(indent).Write(label, Ink.Dim).Write(" ").Tab(indent + LabelWidth).Wrap(value, indent + LabelWidth, ink).Line();
    }
}
