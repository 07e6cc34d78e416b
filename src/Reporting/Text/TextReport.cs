using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

/// <summary>A line for each transfer, under it whatever explains its verdict, and then the totals.</summary>
internal sealed class TextReport(Stream output, ReportOptions options) : IReportWriter
{
    private const int IdColumn = 21;
    private const int VerdictColumn = 35;
    private const int KindColumn = 49;
    private const int OutcomeColumn = 63;
    private const int PartiesColumn = 74;
    private const int Indent = 4;

    /// <summary>Up to this many transfers, their failures can be taken in without a count.</summary>
    private const int FewTransfers = 3;

    private const int MostGaps = 3;

    private readonly TerminalWriter _text = new(output, options.Colour, options.Width);
    private readonly CommonFindings _common = new();
    private readonly InteropMatrix? _matrix = options.Matrix ? new() : null;
    private long _written;
    private string? _file;

    private bool IsNarrow => _text.Width < PartiesColumn;

    public void Write(JudgedTransfer judged)
    {
        if (_written++ == 0 && !IsNarrow)
            WriteHeading();
        _matrix?.Add(judged);
        if (options.FileOf(judged) is { } file && file != _file)
            _text.Wrap($"{_file = file}:", 2, Ink.Cyan).Line();
        IReadOnlyList<Remark> remarks = Remark.Of(judged);
        IReadOnlyList<string> sources = options.For(judged).Sources;
        WriteLine(judged, remarks.Count(remark => remark.Severity == Severity.Deviation));
        foreach (Remark remark in remarks)
        {
            _common.Add(judged.Transfer, remark);
            if (remark.Severity == Severity.Violation || options.Verbose)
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
        if (_matrix is not null)
            MatrixText.Write(_text, _matrix, options.SelectedPurposes());
        if (_written > FewTransfers)
            WriteCommonest("Commonest failures", Severity.Violation);
        if (_written > FewTransfers || !options.Verbose)
            WriteCommonest("Deviations, which pass (--verbose gives their frames)", Severity.Deviation);
        TotalsText.Write(_text, summary, _written, options);
        Flush();
    }

    public void Dispose()
    {
    }

    private void WriteHeading()
    {
        _text.Write("TIME (UTC)", Ink.Dim).Tab(IdColumn).Write("ID", Ink.Dim).Tab(VerdictColumn).Write("VERDICT", Ink.Dim)
            .Tab(KindColumn).Write("KIND", Ink.Dim).Tab(OutcomeColumn).Write("OUTCOME", Ink.Dim);
        if (_text.Width is null or >= PartiesColumn + 60)
            _text.Tab(PartiesColumn).Write("PARTIES", Ink.Dim);
        _text.Line();
    }

    private void WriteLine(JudgedTransfer judged, int deviations)
    {
        Transfer transfer = judged.Transfer;
        string parties = Wording.Parties(transfer.Parties);
        _text.Write(Wording.DateAndTime(transfer.Start)).Tab(IdColumn).Write(transfer.Id, Ink.Bold).Write(" ").Tab(VerdictColumn);
        _text.Wrap(Names.Of(judged.Verdict), 2, TerminalWriter.InkOf(judged.Verdict));
        if (IsNarrow)
        {
            _text.Line().Tab(2).Wrap($"{Names.Of(transfer.Kind)}, {Names.Of(transfer.Outcome)}: ", 2);
        }
        else
        {
            _text.Tab(KindColumn).Write(Names.Of(transfer.Kind)).Tab(OutcomeColumn).Write(Names.Of(transfer.Outcome));
            if (_text.Fits(PartiesColumn - _text.Column + parties.Length))
                _text.Tab(PartiesColumn);
            else
                _text.Line().Tab(2);
        }
        _text.Wrap(parties, 2);
        if (deviations > 0)
            _text.Wrap($" ({Wording.Count(deviations, "deviation")})", 2, Ink.Dim);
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

    private void WriteWhy(string reason) => _text.Tab(Indent).Write("why: ", Ink.Yellow).Wrap(reason, Indent + 2).Line();

    private void WriteCommonest(string title, Severity severity)
    {
        const int MostKinds = 10;
        List<CommonFindings.Kind> kinds = _common.Commonest(severity);
        if (kinds.Count == 0)
            return;
        _text.Wrap(title, 0, Ink.Bold).Line();
        int end = 2 + Wording.Number(kinds[0].Transfers).Length;
        foreach (CommonFindings.Kind kind in kinds.Take(MostKinds))
        {
            string count = Wording.Number(kind.Transfers);
            _text.Tab(end - count.Length).Write(count, TerminalWriter.InkOf(severity)).Tab(end + 2)
                .Wrap($"{Names.Of(kind.Iut)}, expected: {kind.Expected}", end + 4)
                .Wrap(_written == 1 ? $" ({kind.Clause})" : $" ({kind.Clause}; first in {kind.FirstId})", end + 4, Ink.Dim).Line();
        }
        if (kinds.Count > MostKinds)
            _text.Tab(end + 2).Write($"and {kinds.Count - MostKinds} more", Ink.Dim).Line();
        _text.Line();
    }
}
