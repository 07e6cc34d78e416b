using EctTrace.Correlation;
using EctTrace.Oracle;
using Row = EctTrace.Reporting.LadderLayout.Row;

namespace EctTrace.Reporting.Html;

/// <summary>
/// Draws a ladder as SVG images of one width: the headings, which stay in view; call set-up, which is folded away; and
/// the transfer.
/// </summary>
internal sealed class LadderSvg(Markup html, LadderLayout layout, IReadOnlyList<string> sources)
{
    private const int RowHeight = 27;
    private const int HeadHeight = 58;
    private const int Gutter = 138;
    private const int LeastWidth = 760;
    private const int FewRows = 4;
    private const double CharacterWidth = 7.2;

    private readonly int _box = layout.Columns.Count <= 3 ? 196 : layout.Columns.Count == 4 ? 160 : 140;

    private int Gaps => Math.Max(layout.Columns.Count - 1, 1);

    private int Gap => Math.Max(_box, (LeastWidth - Gutter - _box) / Gaps);

    private int Width => Gutter + _box + (Gap * Gaps);

    /// <param name="selected">The row whose message is showing.</param>
    public void Write(int selected)
    {
        html.Add($"<div class=\"ladder\" style=\"--natural:{Width}px\"><p class=\"legend\">");
        foreach (IGrouping<string, int> call in layout.LegsByPurpose)
            html.Add($"<span class=\"leg{layout.ColourOf(call.First())}\"><b>{string.Join(' ', call.Select(LadderLayout.LegName))}</b> {call.Key}</span> ");
        html.Add($"</p><svg class=\"heads\" viewBox=\"0 0 {Width} {HeadHeight}\" aria-hidden=\"true\">");
        html.Add($"<text class=\"when\" x=\"62\" y=\"50\">time</text>");
        html.Add($"<text class=\"when\" x=\"108\" y=\"50\">{layout.Unit(sources)}</text>");
        html.Add($"<text class=\"when\" x=\"134\" y=\"50\">leg</text>");
        for (int column = 0; column < layout.Columns.Count; column++)
            WriteHeading(column);
        html.Add($"</svg>");
        int setup = layout.FirstOfTransfer < FewRows ? 0 : layout.FirstOfTransfer;
        if (setup > 0)
        {
            bool isNeeded = selected < setup || layout.Rows.Take(setup).Any(row => layout.SeverityOf(row) == Severity.Violation);
            html.Add($"<details class=\"setup\"{(isNeeded ? " open" : "")}>");
            html.Add($"<summary>Call set-up: {Wording.Count(setup, "message")}</summary>");
            WriteArrows(0, setup, selected);
            html.Add($"</details>");
        }
        WriteArrows(setup, layout.Rows.Count, selected);
        html.Add($"</div>");
    }

    private void WriteArrows(int first, int end, int selected)
    {
        int height = ((end - first) * RowHeight) + 8;
        html.Add($"<svg class=\"arrows\" viewBox=\"0 0 {Width} {height}\" role=\"group\" aria-label=\"Messages in time order\">");
        for (int column = 0; column < layout.Columns.Count; column++)
            html.Add($"<path class=\"life\" d=\"M{X(column)} 0V{height}\"/>");
        for (int row = first; row < end; row++)
            WriteRow(row, row - first, row == selected);
        html.Add($"</svg>");
    }

    private int X(int column) => Gutter + (Gap * column) + (_box / 2);

    private void WriteHeading(int column)
    {
        Participant party = layout.Columns[column];
        int x = X(column);
        int room = (int)((_box - 2) / CharacterWidth);
        string name = party.Name.StartsWith("sip:", StringComparison.OrdinalIgnoreCase) ? party.Name[4..] : party.Name;
        if (name.Length > room && name.IndexOf('@') is > 0 and var host)
            name = name[..host];
        html.Add($"<g><title>{party.Name} {party.Address}</title><rect x=\"{x - (_box / 2) + 3}\" y=\"3\" width=\"{_box - 6}\" height=\"52\" rx=\"6\"/>");
        html.Add($"<text class=\"role\" x=\"{x}\" y=\"20\">{Names.Of(party.Role)}</text><text x=\"{x}\" y=\"35\">{SafeText.Shorten(name, room)}</text>");
        html.Add($"<text x=\"{x}\" y=\"48\">{SafeText.Shorten(party.Address == party.Name ? "" : party.Address, room)}</text></g>");
    }

    private void WriteRow(int index, int place, bool isSelected)
    {
        Row row = layout.Rows[index];
        (int from, int to) = (X(row.From), X(row.To));
        int ahead = to > from ? 1 : -1;
        string frame = row.Frame(sources);
        Severity? severity = layout.SeverityOf(row);
        string style = (severity is { } grave ? " " + Names.Of(grave) : "")
            + (row.Message is null ? " missing" : row.Message.IsRepeat ? " repeat" : "")
            + (row.IsRefusal ? " refusal" : "") + (row.IsDeciding ? " deciding" : "");
        string route = $"{Names.Of(layout.Columns[row.From].Role)} to {Names.Of(layout.Columns[row.To].Role)}";

        html.Add($"<g class=\"arrow leg{layout.ColourOf(row.Leg)}{style}{(isSelected ? " selected" : "")}\" data-row=\"{index}\" role=\"button\" tabindex=\"{(isSelected ? 0 : -1)}\"");
        html.Add($" aria-label=\"{row.Caption}, {route}, {layout.Unit(sources)} {frame}{style}\"");
        html.Add($" transform=\"translate(0 {(place * RowHeight) + 4})\">");
        html.Add($"<rect width=\"{Width}\" height=\"{RowHeight}\" rx=\"4\"/><text class=\"when\" x=\"62\" y=\"18\">{layout.Offset(row)}</text>");
        html.Add($"<text class=\"when frame\" x=\"108\" y=\"18\">{frame}</text><text class=\"leg\" x=\"125\" y=\"18\">{LadderLayout.LegName(row.Leg)}</text>");
        if (from == to)
            html.Add($"<path d=\"M{from} 14h22v6h-15\"/>");
        else
            html.Add($"<path d=\"M{from} 20H{to - (7 * ahead)}\"/>");
        html.Add($"<path class=\"tip\" d=\"M{to} 20l{-8 * ahead} -4v8z\"/><text class=\"label\" x=\"{(from + to) / 2}\" y=\"{(from == to ? 11 : 15)}\">{row.CaptionWithin((int)(Math.Abs(to - from) / CharacterWidth))}</text>");
        if (row.IsDeciding)
            html.Add($"<text class=\"cause\" x=\"{Width - (severity is null ? 6 : 28)}\" y=\"18\">cause</text>");
        if (severity is not null)
            html.Add($"<circle cx=\"{Width - 14}\" cy=\"13.5\" r=\"9\"/><text class=\"mark\" x=\"{Width - 14}\" y=\"17.5\">{row.Marks[0] + 1}{(row.Marks.Count > 1 ? "+" : "")}</text>");
        html.Add($"</g>");
    }
}
