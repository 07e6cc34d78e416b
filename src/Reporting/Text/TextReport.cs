using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

/// <summary>A line for each transfer, under it why the call did not move and what explains its verdict, and then the totals.</summary>
internal sealed class TextReport(Stream output, ReportOptions options) : IReportWriter
{
    private const int IdColumn = 21;
    private const int OutcomeColumn = 35;
    private const int VerdictColumn = 46;
    private const int KindColumn = 60;
    private const int PartiesColumn = 74;
    private const int Indent = 4;

    /// <summary>Up to this many transfers, their failures can be taken in without a count.</summary>
    private const int FewTransfers = 3;

    private const int MostGaps = 3;

    private readonly TerminalWriter _text = new(output, options.Colour, options.Width);
    private readonly CauseRanking _causes = new();
    private readonly CommonFindings _common = new();
    private readonly InteropMatrix? _matrix = options.Matrix ? new() : null;
    private readonly HashSet<string> _usedWaivers = [];
    private long _written;
    private long _leftOut;
    private string? _file;

    private bool IsNarrow => _text.Width < PartiesColumn;

    public void Write(JudgedTransfer judged)
    {
        if (_written++ == 0)
            WriteHeading();
        _causes.Add(judged);
        _matrix?.Add(judged);
        if (options.FileOf(judged) is { } file && file != _file)
            _text.Wrap($"{_file = file}:", 2, Ink.Cyan).Line();
        IReadOnlyList<Remark> all = Remark.Of(judged), remarks = Remark.Shown(all, options);
        _leftOut += all.Count - remarks.Count;
        if (options.Analysis?.Waivers.Count > 0)
            _usedWaivers.UnionWith(all.Select(remark => remark.Finding.Waived).OfType<string>());
        IReadOnlyList<string> sources = options.For(judged).Sources;
        WriteLine(judged, remarks);
        AnswerText.Write(_text, judged, Indent, sources);
        foreach (Remark remark in remarks)
        {
            _common.Add(judged.Transfer, remark);
            if (remark.Matters || options.Verbose)
                RemarkText.WriteInFull(_text, remark, Indent, sources);
        }
        if (judged.Verdict == Verdict.Inconclusive)
            WriteWhyInconclusive(judged, remarks);
    }

    public void Flush() => _text.Flush();

    public void Complete(Summary summary)
    {
        if (_written > 0)
            _text.Line();
        else
            WriteTitle();
        if (_matrix is not null)
            MatrixText.Write(_text, _matrix, options.SelectedPurposes());
        if (_written > FewTransfers)
        {
            AnswerText.Write(_text, _causes);
            WriteCommonest("Violations", Severity.Violation);
        }
        if (_written > FewTransfers || !options.Verbose)
            WriteCommonest("Deviations, which the profile allows (--verbose shows each)", Severity.Deviation);
        WriteCommonest("Waived", Severity.Deviation, waived: true);
        TotalsText.Write(_text, summary, _written, options);
        if (_leftOut > 0)
            _text.Tab(2).Wrap(Wording.LeftOut(_leftOut), 2, Ink.Dim).Line();
        WriteUnusedWaivers();
        if (options.Matrix || options.Verbose || options.Title is not null)
        {
            foreach ((string label, string value) in RunSetup.Facts(options))
                RemarkText.WriteField(_text, 2, label, value, Ink.Plain);
        }
        Flush();
    }

    public void Dispose()
    {
    }

    /// <summary>
    /// A waiver with a typing error would otherwise do nothing, in silence. A filter or a mask hides which ones were
    /// used.
    /// </summary>
    private void WriteUnusedWaivers()
    {
        if (options.Filtered || options.Masked || _written == 0)
            return;
        foreach (Waiver waiver in RunSetup.Waivers(options).Where(waiver => !_usedWaivers.Contains(waiver.Reason)))
            _text.Tab(2).Wrap($"No finding matched the waiver for '{waiver.Product}': {waiver.Reason}", 2, Ink.Dim).Line();
    }

    private void WriteTitle()
    {
        if (options.Title is { } title)
            _text.Wrap(title, 0, Ink.Bold).Line().Line();
    }

    private void WriteHeading()
    {
        WriteTitle();
        if (IsNarrow)
            return;
        _text.Write($"TIME ({options.TimeZone.Label()})", Ink.Dim).Tab(IdColumn).Write("ID", Ink.Dim)
            .Tab(OutcomeColumn).Write("CALL", Ink.Dim)
            .Tab(VerdictColumn).Write("STANDARDS", Ink.Dim).Tab(KindColumn).Write("KIND", Ink.Dim);
        if (_text.Width is null or >= PartiesColumn + 60)
            _text.Tab(PartiesColumn).Write("PARTIES", Ink.Dim);
        _text.Line();
    }

    private void WriteLine(JudgedTransfer judged, IReadOnlyList<Remark> remarks)
    {
        Transfer transfer = judged.Transfer;
        string parties = Wording.Parties(transfer.Parties);
        _text.Write(Wording.StartOf(transfer, options.TimeZone))
            .Tab(IdColumn).Write(transfer.Id, Ink.Bold).Write(" ").Tab(OutcomeColumn);
        if (!_text.Fits(Wording.Of(transfer.Outcome).Length))
            _text.Line().Tab(2);
        _text.Write(Wording.Of(transfer.Outcome), TerminalWriter.InkOf(transfer.Outcome));
        if (IsNarrow)
        {
            _text.Line().Tab(2).Write(Wording.Of(judged.Verdict), TerminalWriter.InkOf(judged.Verdict))
                .Wrap($", {Names.Of(transfer.Kind)}: ", 2);
        }
        else
        {
            _text.Tab(VerdictColumn).Write(Wording.Of(judged.Verdict), TerminalWriter.InkOf(judged.Verdict))
                .Tab(KindColumn).Write(Names.Of(transfer.Kind));
            if (_text.Fits(PartiesColumn - _text.Column + parties.Length))
                _text.Tab(PartiesColumn);
            else
                _text.Line().Tab(2);
        }
        _text.Wrap(parties, 2);
        if (Remark.Asides(transfer, remarks) is { Length: > 0 } asides)
            _text.Wrap($" ({asides})", 2, Ink.Dim);
        _text.Line();
    }

    private void WriteWhyInconclusive(JudgedTransfer judged, IReadOnlyList<Remark> remarks)
    {
        if (judged.Results.Count == 0)
            WriteWhy(Wording.NoPurposeApplies(judged));
        if (options.Verbose)
            return;
        List<string> reasons = Remark.ReasonsForDoubt(remarks);
        foreach (string reason in reasons.Take(MostGaps))
            WriteWhy(reason);
        if (reasons.Count > MostGaps)
            _text.Tab(Indent).Wrap($"and {reasons.Count - MostGaps} more (--verbose lists them)", Indent + 2, Ink.Dim).Line();
    }

    private void WriteWhy(string reason) =>
        _text.Tab(Indent).Write("doubt", Ink.Yellow)
            .Tab(Indent + RemarkText.LabelWidth).Wrap(reason, Indent + RemarkText.LabelWidth).Line();

    private void WriteCommonest(string title, Severity severity, bool waived = false)
    {
        const int MostKinds = 10;
        List<CommonFindings.Kind> kinds = _common.Commonest(severity, waived);
        if (kinds.Count == 0)
            return;
        _text.Wrap(title, 0, Ink.Bold).Line();
        int end = 2 + Wording.Number(kinds.Max(kind => kind.Transfers)).Length;
        foreach (CommonFindings.Kind kind in kinds.Take(MostKinds))
        {
            string count = Wording.Number(kind.Transfers);
            _text.Tab(end - count.Length).Write(count, TerminalWriter.InkOf(severity)).Tab(end + 2)
                .Wrap($"{kind.Party}, expected: {kind.Expected}", end + 4)
                .Wrap(kind.Weight.Length > 0 ? $"; {kind.Weight}" : "", end + 4, kind.Causes > 0 ? Ink.BoldRed : Ink.Plain)
                .Wrap(_written == 1 ? $" ({kind.Clause})" : $" ({kind.Clause}; first in {kind.FirstId})", end + 4, Ink.Dim).Line();
        }
        if (kinds.Count > MostKinds)
            _text.Tab(end + 2).Write($"and {kinds.Count - MostKinds} more", Ink.Dim).Line();
        _text.Line();
    }
}
