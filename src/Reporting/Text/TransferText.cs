using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

/// <summary>Everything about a transfer, for <c>show</c>: parties, legs, ladder, findings, results and a display filter.</summary>
internal sealed class TransferText(Stream output, ReportOptions options, bool withMessages) : IReportWriter
{
    private readonly TerminalWriter _text = new(output, options.Colour, options.Width);

    public void Write(JudgedTransfer judged)
    {
        var layout = new LadderLayout(judged, options);
        WriteTitle(judged, layout);
        WriteParties(layout);
        WriteLegs(judged.Transfer, layout);
        new LadderText(_text, layout, options.Sources).Write();
        _text.Line();
        if (withMessages)
            WriteMessages(layout);
        WriteFindings(layout);
        WriteResults(judged);
        foreach ((string title, string filter) in WiresharkFilter.Of(judged.Transfer, options))
            _text.Wrap(title, 0, Ink.Bold).Line().Write(filter).Line();
    }

    public void Flush() => _text.Flush();

    public void Complete(Summary summary) => Flush();

    public void Dispose()
    {
    }

    private void WriteTitle(JudgedTransfer judged, LadderLayout layout)
    {
        Transfer transfer = judged.Transfer;
        _text.Write($"Transfer {transfer.Id}: ", Ink.Bold)
            .Wrap(Answer.OutcomeOf(transfer), 2, TerminalWriter.InkOf(transfer.Outcome)).Line();
        _text.Tab(2).Wrap($"{Wording.Parties(transfer.Parties)} ({Names.Of(transfer.Kind)})", 2).Line();
        AnswerText.Write(_text, judged, 2, options.Sources);
        _text.Tab(2).Write("verdict", Ink.Dim)
            .Tab(2 + RemarkText.LabelWidth).Write(Wording.Of(judged.Verdict), TerminalWriter.InkOf(judged.Verdict));
        _text.Wrap($" under profile {Names.Of(judged.Profile)}", 2 + RemarkText.LabelWidth).Line();
        _text.Tab(2).Wrap(layout.TimeBase, 2, Ink.Dim).Line();
        if (options.Sources.Count > 1)
        {
            IEnumerable<int> used = transfer.Ladder.Messages.Select(message => message.Envelope.Frame.Source).Distinct().Order();
            _text.Tab(2).Wrap("files: " + string.Join(", ", used.Select(source => $"{source + 1} is {Wording.Source(source, options.Sources)}")), 4).Line();
        }
        if (options.Masked)
            _text.Tab(2).Wrap(Wording.MaskedNotice, 2, Ink.Dim).Line();
        _text.Line();
    }

    private void WriteParties(LadderLayout layout)
    {
        _text.Write("Parties", Ink.Bold).Line();
        int nameColumn = 7 + layout.Columns.Select(column => Names.Of(column.Role).Length).Append(0).Max();
        for (int index = 0; index < layout.Columns.Count; index++)
        {
            Participant column = layout.Columns[index];
            _text.Tab(2).Write($"{index + 1}", Ink.Dim).Tab(5).Write(Names.Of(column.Role)).Tab(nameColumn).Wrap(column.Name, nameColumn);
            if (column.Address.Length > 0 && column.Address != column.Name)
                _text.Wrap($" at {column.Address}", nameColumn, Ink.Dim);
            if (layout.ImplementationOf(column) is { } product)
                _text.Wrap($" ({product})", nameColumn, Ink.Dim);
            _text.Line();
        }
    }

    private void WriteLegs(Transfer transfer, LadderLayout layout)
    {
        _text.Write("Legs", Ink.Bold).Line();
        int idColumn = 7 + transfer.Dialogs.Select(dialog => dialog.Purpose.Length).Append(0).Max();
        for (int index = 0; index < transfer.Dialogs.Count; index++)
        {
            DialogLink dialog = transfer.Dialogs[index];
            Ink ink = LadderText.InkOfLeg(layout, index);
            _text.Tab(2).Write(LadderLayout.LegName(index), ink).Tab(5).Write(dialog.Purpose, ink).Tab(idColumn).Wrap(dialog.CallId, idColumn);
            _text.Wrap($" (linked by {dialog.LinkedBy})", idColumn, Ink.Dim).Line();
        }
        _text.Line();
    }

    private void WriteMessages(LadderLayout layout)
    {
        foreach (LadderLayout.Row row in layout.Rows)
        {
            if (row.Message is not { } message || (message.IsRepeat && row.Marks.Count == 0))
                continue;
            _text.Wrap($"{layout.Offset(row)} {Wording.Frames([message.Envelope.Frame], options.Sources)}, leg {LadderLayout.LegName(row.Leg)}: ", 2, Ink.Bold);
            _text.Wrap(layout.Route(row), 2, Ink.Bold).Line();
            Ink faulty = TerminalWriter.InkOf(layout.SeverityOf(row) ?? Severity.Note);

            // Never wrapped, so that a line can be copied as it was sent.
            foreach (MessageLine line in layout.Lines(row))
                _text.Write(line.IsFaulty ? "! " : line.Text.Length > 0 ? "  " : "", faulty).Write(line.Text, line.IsFaulty ? faulty : Ink.Plain).Line();
            _text.Line();
        }
    }

    private void WriteFindings(LadderLayout layout)
    {
        if (layout.Remarks.Count + layout.LeftOut == 0)
            return;
        _text.Write("Findings", Ink.Bold).Line();
        for (int index = 0; index < layout.Remarks.Count; index++)
        {
            Remark remark = layout.Remarks[index];
            _text.Tab(2).Write($"[{index + 1}] ", TerminalWriter.InkOf(remark.Severity));
            RemarkText.WriteInFull(_text, remark, 6, options.Sources);
        }
        if (layout.LeftOut > 0)
            _text.Tab(2).Wrap(Wording.LeftOut(layout.LeftOut), 2, Ink.Dim).Line();
        _text.Line();
    }

    private void WriteResults(JudgedTransfer judged)
    {
        _text.Write("Test purposes", Ink.Bold).Line();
        if (judged.Results.Count == 0)
            _text.Tab(2).Wrap(Wording.NoPurposeApplies(judged), 2).Line();
        int listColumn = _text.Width < 72 ? 4 : 30;
        foreach (var group in judged.Results.OrderByDescending(result => result.Verdict).GroupBy(result => (result.Verdict, result.Iut)))
        {
            _text.Tab(2).Write(Names.Of(group.Key.Verdict), TerminalWriter.InkOf(group.Key.Verdict)).Tab(15).Write(Names.Of(group.Key.Iut));
            if (_text.Column >= listColumn)
                _text.Line();
            string purposes = string.Join(", ", group.Select(result => result.Purpose.Id).Distinct());
            _text.Tab(listColumn).Wrap(purposes, listColumn, group.Key.Verdict == Verdict.Pass ? Ink.Dim : Ink.Plain).Line();
        }
        _text.Line();
    }
}
