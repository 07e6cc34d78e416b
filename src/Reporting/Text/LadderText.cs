using EctTrace.Correlation;
using EctTrace.Oracle;
using Row = EctTrace.Reporting.LadderLayout.Row;

namespace EctTrace.Reporting.Text;

/// <summary>Draws a ladder in characters, as wide as the terminal allows.</summary>
internal sealed class LadderText
{
    private const int NarrowestGap = 4;
    private const int WidestGap = 30;
    private const int WidestLadder = 80;
    private const int MarginForMarks = 8;
    private static readonly Ink[] LegInks = [Ink.Blue, Ink.Cyan, Ink.Green, Ink.Plain];

    private readonly TerminalWriter _text;
    private readonly LadderLayout _layout;
    private readonly IReadOnlyList<string> _sources;
    private readonly int _timeEnd;
    private readonly int _frameEnd;
    private readonly int _left;
    private readonly int _gap;

    public LadderText(TerminalWriter text, LadderLayout layout, IReadOnlyList<string> sources)
    {
        (_text, _layout, _sources) = (text, layout, sources);
        _timeEnd = layout.Rows.Select(row => layout.Offset(row).Length).Append("time".Length).Max();
        _frameEnd = _timeEnd + 1 + layout.Rows.Select(row => row.Frame(_sources).Length).Append("frame".Length).Max();
        _left = _frameEnd + " leg ".Length;

        // The last column's heading stands to the right of its line, where the marks go.
        int gaps = Math.Max(layout.Columns.Count - 1, 1);
        int wanted = layout.Rows.Select(row => (row.CaptionWithin(WidestGap - 7).Length + 7) / Math.Max(Math.Abs(row.To - row.From), 1)).Append(20).Max();
        int room = text.Width is { } width ? (width - _left - MarginForMarks - 1) / gaps : int.MaxValue;
        _gap = Math.Max(Math.Min(Math.Min(wanted, Math.Max(WidestGap, WidestLadder / gaps)), room), NarrowestGap);
    }

    private int Right => X(Math.Max(_layout.Columns.Count - 1, 0));

    public static Ink InkOfLeg(LadderLayout layout, int dialog) => LegInks[layout.ColourOf(dialog)];

    public void Write()
    {
        WriteHeadings();
        foreach (Row row in _layout.Rows)
            WriteRow(row);
        if (_layout.Rows.Count > 24)
            WriteHeading(RoleHeading, Ink.Bold);
    }

    private int X(int column) => _left + (column * _gap);

    /// <summary>Columns that share a role, or have no room for it, go by their numbers in the list of parties.</summary>
    private string RoleHeading(int column)
    {
        Role role = _layout.Columns[column].Role;
        bool isShared = _layout.Columns.Count(other => other.Role == role) > 1;
        string heading = isShared ? $"{column + 1} {Names.Of(role)}" : Names.Of(role);
        return _gap > Math.Max(heading.Length, "transferor-as".Length) ? heading : $"{column + 1}";
    }

    private void WriteHeadings()
    {
        WriteHeading(RoleHeading, Ink.Bold);
        _text.Tab(_timeEnd - "time".Length).Write("time", Ink.Dim)
            .Tab(_frameEnd - "frame".Length).Write($"{_layout.Unit(_sources),5} leg", Ink.Dim);
        Draw(Lifelines(), 0, -1, Ink.Plain);
        _text.Line();
    }

    private void WriteHeading(Func<int, string> heading, Ink ink)
    {
        for (int column = 0; column < _layout.Columns.Count; column++)
        {
            string name = heading(column);
            int start = Math.Min(X(column) - ((name.Length - 1) / 2), (_text.Width ?? int.MaxValue) - name.Length);
            _text.Tab(Math.Max(start, _text.Column + 1)).Write(name, ink);
        }
        _text.Line();
    }

    private void WriteRow(Row row)
    {
        Severity? severity = _layout.SeverityOf(row);
        Ink ink = row.IsDeciding ? Ink.BoldRed
            : row.IsRefusal && severity != Severity.Violation ? Ink.Red
            : severity is { } grave and not Severity.Note ? TerminalWriter.InkOf(grave)
            : row.Message is { IsRepeat: true } ? Ink.Dim : InkOfLeg(_layout, row.Leg);
        (int start, int end) = (Math.Min(X(row.From), X(row.To)), Math.Max(X(row.From), X(row.To)));
        int room = end - start - 2;
        string caption = row.CaptionWithin(room - 2);
        char[] line = Lifelines();
        if (start == end)
        {
            line[start] = '↺';
        }
        else
        {
            line.AsSpan((start + 1)..end).Fill(row.Message is null ? '┄' : '─');
            (line[start], line[end]) = row.From < row.To ? ('├', '│') : ('│', '┤');
            line[row.From < row.To ? end - 1 : start + 1] = row.From < row.To ? '►' : '◄';
        }

        // The caption lies in the arrow if it can, and else on a line of its own above it.
        if (caption.Length + 2 <= room)
            caption = $" {caption} ";
        if (caption.Length <= room)
            caption.CopyTo(line.AsSpan(start + (row.From < row.To ? 1 : 2) + ((room - caption.Length) / 2)));
        else
            WriteCaptionAbove(caption, start, ink);

        string offset = _layout.Offset(row);
        string frame = row.Frame(_sources);
        _text.Tab(_timeEnd - offset.Length).Write(offset, Ink.Dim)
            .Tab(_frameEnd - frame.Length).Write(frame, severity is null && !row.IsDeciding ? Ink.Plain : ink);
        _text.Tab(_frameEnd + 2).Write(LadderLayout.LegName(row.Leg), InkOfLeg(_layout, row.Leg));
        Draw(line, start + 1, end - 1, ink);
        if (row.IsDeciding)
            _text.Write(severity is null ? " ◄ cause" : " ◄", Ink.BoldRed)
                .Write(severity is not null && _text.Fits(12) ? " cause" : "", Ink.BoldRed);
        if (severity is not null)
            WriteMarks(row, severity.Value);
        _text.Line();
    }

    private void WriteCaptionAbove(string caption, int start, Ink ink)
    {
        int last = (_text.Width ?? int.MaxValue) - 1;
        caption = SafeText.Shorten(caption, Math.Max(last - _left, 8));
        int at = Math.Max(Math.Min(start + 1, last - caption.Length), _left + 1);
        char[] line = Lifelines(at + caption.Length);
        caption.CopyTo(line.AsSpan(at));
        Draw(line, at, at + caption.Length - 1, ink);
        _text.Line();
    }

    private void WriteMarks(Row row, Severity severity)
    {
        string marks = $" [{string.Join(',', row.Marks.Select(mark => mark + 1))}]";
        string word = severity == Severity.Gap ? " not seen" : row.Message is null ? " missing" : $" {Names.Of(severity)}";
        if (!_text.Fits(marks.Length))
            marks = $" [{row.Marks[0] + 1}+]";
        _text.Write(_text.Fits(marks.Length + word.Length) ? marks + word : marks, TerminalWriter.InkOf(severity));
    }

    private char[] Lifelines(int leastLength = 0)
    {
        char[] line = new char[Math.Max(Right + 1, leastLength)];
        Array.Fill(line, ' ');
        for (int column = 0; column < _layout.Columns.Count; column++)
            line[X(column)] = '│';
        return line;
    }

    /// <summary>Writes the ladder's part of a line: one stretch in ink, and the rest dim.</summary>
    private void Draw(char[] line, int first, int last, Ink ink)
    {
        if (last < first)
            (first, last) = (_left, _left - 1);
        _text.Tab(_left).Write(new string(line.AsSpan(_left..first)), Ink.Dim)
            .Write(new string(line.AsSpan(first..(last + 1))), ink)
            .Write(new string(line.AsSpan(last + 1)), Ink.Dim);
    }
}
