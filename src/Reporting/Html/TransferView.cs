using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Html;

/// <summary>
/// One transfer as a piece of HTML: why the call did not move, findings, ladder, messages and test purposes. It has no
/// ids, so a page may hold many.
/// </summary>
internal sealed class TransferView
{
    private readonly Markup _html = new();
    private readonly JudgedTransfer _judged;
    private readonly ReportOptions _options;
    private readonly LadderLayout _layout;

    private TransferView(JudgedTransfer judged, ReportOptions options) =>
        (_judged, _options, _layout) = (judged, options, new LadderLayout(judged, options));

    /// <summary>The fragment needs <see cref="PageAssets.Style"/> and <see cref="PageAssets.TransferScript"/> on its page.</summary>
    public static string Render(JudgedTransfer judged, ReportOptions? options = null) => Build(judged, options ?? new()).ToString();

    public static Markup Build(JudgedTransfer judged, ReportOptions options) => new TransferView(judged, options.For(judged)).Write();

    private Markup Write()
    {
        int selected = FirstToShow();
        _html.Add($"<div class=\"transfer\">");
        WriteAnswer();
        WriteFindings();
        _html.Add($"<div class=\"panes\">");
        new LadderSvg(_html, _layout, _options.Sources).Write(selected);
        _html.Add($"<aside><div class=\"messages\" aria-live=\"polite\">");
        for (int row = 0; row < _layout.Rows.Count; row++)
            WriteMessage(row, row == selected);
        _html.Add($"</div>");
        WriteResults();
        _html.Add($"</aside></div>");
        WriteFacts();
        return _html.Add($"</div>");
    }

    /// <summary>
    /// The deciding message; or else that of the first trouble, or of the gravest fault; or else the request that began
    /// the transfer.
    /// </summary>
    private int FirstToShow()
    {
        int[] choices =
        [
            _layout.Rows.FindIndex(row => row.IsDeciding),
            _judged.Transfer.Troubles is [{ Frames: [var frame, ..] }, ..] ? _layout.RowOf(frame) : -1,
            _layout.Rows.FindIndex(row => row.Marks.Contains(0) && (row.Time >= _judged.Transfer.Start || _layout.Remarks[0].Matters)),
            _layout.FirstOfTransfer,
        ];
        return Array.Find(choices, row => row >= 0);
    }

    private void WriteAnswer()
    {
        IReadOnlyList<Answer> lines = Answer.Of(_judged);
        if (lines.Count == 0 && _judged.Transfer.OutcomeFrom != OutcomeBasis.Notify)
            return;
        _html.Add($"<dl class=\"answer {Names.Of(_judged.Transfer.Outcome)}\">");
        _html.Add($"<dt>call</dt><dd><b>{Answer.OutcomeOf(_judged.Transfer)}</b></dd>");
        foreach (Answer line in lines)
        {
            _html.Add($"<dt>{Names.Of(line.Part)}</dt><dd class=\"{Names.Of(line.Part)}\">{line.Text}");
            _html.Add($" <code class=\"quiet\">{line.Code}</code>");
            foreach (FrameRef frame in line.Frames)
                WriteFrame(frame);
            _html.Add($"</dd>");
        }
        _html.Add($"</dl>");
    }

    private void WriteFindings()
    {
        if (_judged.Results.Count == 0)
            _html.Add($"<p class=\"notice\">Inconclusive: {Wording.NoPurposeApplies(_judged)}.</p>");

        // What does not bear on the verdict is folded away, unless it is all there is and short.
        int all = _layout.Remarks.Count;
        bool isInDoubt = _judged.Verdict == Verdict.Inconclusive;
        int grave = _layout.Remarks.Count(remark => remark.Matters || (isInDoubt && remark.Severity == Severity.Gap));
        WriteFindings(0, grave);
        if (grave == all)
            return;
        IEnumerable<string> counts = _layout.Remarks.Skip(grave).CountBy(remark => remark.Severity)
            .Select(kind => Wording.Count(kind.Value, kind.Key == Severity.Gap ? "open check" : Names.Of(kind.Key)));
        _html.Add($"<details class=\"lesser\"{(grave == 0 && all <= 2 ? " open" : "")}><summary>{string.Join(", ", counts)}");
        _html.Add($" <span class=\"quiet\">with no effect on the verdict under profile {Names.Of(_judged.Profile)}</span></summary>");
        WriteFindings(grave, all);
        _html.Add($"</details>");
    }

    private void WriteFindings(int first, int end)
    {
        _html.Add($"<ol class=\"findings\">");
        for (int index = first; index < end; index++)
        {
            Remark remark = _layout.Remarks[index];
            _html.Add($"<li class=\"{Names.Of(remark.Severity)}\"><span class=\"number\">{index + 1}</span><p><b>{remark.Heading}</b> {remark.Clause}");
            foreach (FrameRef frame in remark.Frames)
                WriteFrame(frame);
            if (remark.Effect is { } effect)
                _html.Add($" <span class=\"effect {Names.Of(effect)}\">{Wording.Of(effect)}</span>");
            _html.Add($"</p><dl>");
            if (remark.IsWaived)
                _html.Add($"<dt>Waiver</dt><dd>{remark.Finding.Waived}</dd>");
            if (remark.Finding.Expected.Length > 0)
                _html.Add($"<dt>Expected</dt><dd>{remark.Expected}</dd>");
            _html.Add($"<dt>Observed</dt><dd>{remark.Finding.Observed}</dd>");
            if (remark.Finding.Spot is { } spot)
                WriteSpot(spot);
            _html.Add($"<dt>Found by</dt><dd class=\"quiet\">{string.Join(", ", remark.Purposes)}</dd></dl></li>");
        }
        _html.Add($"</ol>");
    }

    private void WriteSpot(Spot spot)
    {
        _html.Add($"<dt>At</dt><dd>");
        if (SpotText.Of(spot) is var (before, at, after))
            _html.Add($"<code class=\"spot\">{before}<mark>{at}</mark>{after}</code><br>");
        _html.Add($"{spot.Problem}</dd>");
    }

    private void WriteFrame(FrameRef frame)
    {
        int row = _layout.RowOf(frame);
        string name = $"{SourceNames.UnitOf(_options.Sources, frame.Source)} {Wording.Frame(frame, _options.Sources)}";
        if (row < 0)
            _html.Add($" <span class=\"frame\">{name}</span>");
        else
            _html.Add($" <button type=\"button\" class=\"frame\" data-row=\"{row}\">{name}</button>");
    }

    private void WriteMessage(int index, bool isSelected)
    {
        LadderLayout.Row row = _layout.Rows[index];
        string severity = _layout.SeverityOf(row) is { } grave ? Names.Of(grave) : "";
        _html.Add($"<section class=\"message {severity}\" data-message=\"{index}\"{(isSelected ? "" : " hidden")}><h4>{row.Caption}");
        if (row.Message is not { } message)
        {
            _html.Add($" <small>{_layout.Route(row)}</small></h4><p>It was due by {_layout.Offset(row)} s, and the capture does not hold it.</p></section>");
            return;
        }
        _html.Add($" <span class=\"quiet\">{Wording.Frames([message.Envelope.Frame, .. row.Repeats], _options.Sources)}</span>");
        _html.Add($" <small>{_layout.Route(row)}</small>");
        if (row.IsDeciding)
            _html.Add($"<small class=\"why failed\">This decided the transfer: {_judged.Transfer.Cause!.Summary}</small>");
        foreach (int mark in row.Marks)
            _html.Add($"<small class=\"why {Names.Of(_layout.Remarks[mark].Severity)}\">"
                + $"{mark + 1}. Expected: {_layout.Remarks[mark].Expected}</small>");
        _html.Add($"</h4><pre tabindex=\"0\">");
        foreach (MessageLine line in _layout.Lines(row))
        {
            if (line.IsFaulty)
                _html.Add($"<mark>{line.Text}</mark>\n");
            else
                _html.Add($"{line.Text}\n");
        }
        _html.Add($"</pre></section>");
    }

    private void WriteResults()
    {
        int passed = _judged.Results.Count(result => result.Verdict == Verdict.Pass);
        _html.Add($"<div class=\"results\"><h4>Test purposes <span class=\"quiet\">{passed} of {_judged.Results.Count} passed</span></h4>");
        bool isFirst = true;
        foreach (Result result in _judged.Results.OrderByDescending(result => result.Verdict))
        {
            string verdict = Names.Of(result.Verdict);
            _html.Add($"<details class=\"result\"{(isFirst || result.Verdict == Verdict.Fail ? " open" : "")}><summary><span class=\"badge {verdict}\">{verdict}</span> ");
            _html.Add($"<code>{result.Purpose.Id}</code> <span class=\"quiet\">{Wording.Party(result.Iut, result.Node)}</span></summary>");
            _html.Add($"<p>{result.Purpose.Title} <span class=\"quiet\">{Clauses.ForPeople(result.Purpose.Clause)}</span></p>");
            WriteSteps(result.Steps);
            _html.Add($"</details>");
            isFirst = false;
        }
        _html.Add($"</div>");
    }

    private void WriteSteps(IReadOnlyList<StepTrace> steps)
    {
        if (steps.Count == 0)
            return;
        _html.Add($"<table class=\"steps\"><tr><th>Expected</th><th>Seen</th></tr>");
        foreach (StepTrace step in steps)
        {
            _html.Add($"<tr class=\"{Names.Of(step.State)}\"><td>{step.Text.Replace("->", "→")}</td><td>");
            if (step.Frame is { } frame)
                WriteFrame(frame);
            if (step.State != StepState.Seen)
                _html.Add($" {Names.Of(step.State).Replace('-', ' ')}");
            else if (step.Frame is null)
                _html.Add($"<span class=\"quiet\">as expected</span>");
            _html.Add($"</td></tr>");
        }
        _html.Add($"</table>");
    }

    private void WriteFacts()
    {
        Transfer transfer = _judged.Transfer;
        _html.Add($"<div class=\"facts\"><table><caption>Parties</caption>");
        foreach (Participant party in _layout.Columns)
            _html.Add($"<tr><th>{Names.Of(party.Role)}</th><td>{party.Name}</td><td class=\"quiet\">{_layout.ImplementationOf(party)}</td></tr>");
        _html.Add($"</table><table><caption>Legs</caption>");
        for (int index = 0; index < transfer.Dialogs.Count; index++)
        {
            DialogLink dialog = transfer.Dialogs[index];
            _html.Add($"<tr><th class=\"leg{_layout.ColourOf(index)}\">{LadderLayout.LegName(index)} {dialog.Purpose}</th>");
            _html.Add($"<td><code>{dialog.CallId}</code></td><td class=\"quiet\">linked by {dialog.LinkedBy}</td></tr>");
        }
        _html.Add($"</table></div><p class=\"foot quiet\">Profile {Names.Of(_judged.Profile)}. {_layout.TimeBase}.</p>");
        if (_layout.LeftOut > 0)
            _html.Add($"<p class=\"foot quiet\">{Wording.LeftOut(_layout.LeftOut)}</p>");
        foreach ((string title, string filter) in WiresharkFilter.Of(transfer, _options))
            _html.Add($"<p class=\"foot\"><span class=\"quiet\">{title}:</span> <code class=\"filter\">{filter}</code></p>");
    }
}
