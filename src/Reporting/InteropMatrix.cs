using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>Outcomes and verdicts counted by implementation, for interoperability events.</summary>
internal sealed class InteropMatrix
{
    /// <summary>User-Agent comes from the wire, so later names share one column.</summary>
    public const int MaxImplementations = 40;

    private const string Unnamed = "(unnamed)";
    private const string Others = "(others)";
    private readonly HashSet<string> _names = [];
    private readonly HashSet<Protocol> _protocols = [];

    /// <summary>Test purposes in rows, against the implementations that they were applied to.</summary>
    public MatrixTable ByPurpose { get; } = new('m');

    /// <summary>Transferors in rows, against transferees.</summary>
    public MatrixTable ByPair { get; } = new('n');

    /// <returns>The tags of the cells that count this transfer.</returns>
    public List<string> Add(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        Dictionary<(Role, string?), string> names = [];
        string NameOf(Role role, string? node) =>
            names.TryGetValue((role, node), out string? name)
                ? name
                : names[(role, node)] = Admit(transfer.ImplementationOf(role, node));

        _protocols.Add(transfer.Protocol);
        List<string> tags = [.. judged.Results.Select(result =>
            ByPurpose.Add(
                result.Purpose.Id, NameOf(result.Iut, result.Node), transfer.Outcome,
                GradeOf(result.Verdict, IsClean(result))))];
        if (transfer.Protocol == Protocol.Sip)
        {
            Grade grade = GradeOf(judged.Verdict, judged.Results.All(IsClean));
            tags.Add(ByPair.Add(NameOf(Role.Transferor, null), NameOf(Role.Transferee, null), transfer.Outcome, grade));
        }

        return tags;
    }

    /// <summary>The selected test purposes that gave no result.</summary>
    public List<TestPurpose> Unexercised(IReadOnlyList<TestPurpose> selected) => [.. selected.Where(purpose => !ByPurpose.Rows.Contains(purpose.Id))];

    /// <summary>Whether any transfer used the protocol. If none did, its test purposes need not be listed one by one.</summary>
    public bool Saw(Protocol protocol) => _protocols.Contains(protocol);

    private static bool IsClean(Result result) => result.ByTheLetter != Verdict.Fail;

    private static Grade GradeOf(Verdict verdict, bool isClean) => verdict switch
    {
        Verdict.Pass => isClean ? Grade.Clean : Grade.Deviating,
        Verdict.Fail => Grade.Violating,
        _ => Grade.Inconclusive,
    };

    private string Admit(string? name)
    {
        if (string.IsNullOrWhiteSpace(name))
            return Unnamed;
        name = SafeText.Shorten(name, 80);
        if (_names.Count < MaxImplementations)
            _names.Add(name);
        return _names.Contains(name) ? name : Others;
    }
}

/// <summary>
/// A verdict, with a pass by the letter told from one that the profile or a waiver excuses. The order is from best to
/// worst.
/// </summary>
internal enum Grade { Clean, Deviating, Inconclusive, Violating }

internal sealed class GradeCounts() : Counts<Grade>(InOrder, Names.Of)
{
    public static IReadOnlyList<Grade> InOrder { get; } = [Grade.Clean, Grade.Deviating, Grade.Violating, Grade.Inconclusive];

    public Grade Worst => InOrder.Where(grade => this[grade] > 0).DefaultIfEmpty().Max();
}

/// <param name="Tag">Marks the transfers that it counts, so that a page can list them.</param>
internal sealed record MatrixCell(string Tag)
{
    public OutcomeCounts Outcomes { get; } = new();

    public GradeCounts Grades { get; } = new();
}

/// <summary>Cells in named rows and columns, both in alphabetical order.</summary>
/// <param name="letter">Starts the tags of its cells.</param>
internal sealed class MatrixTable(char letter)
{
    private readonly Dictionary<(string Row, string Column), MatrixCell> _cells = [];

    public SortedSet<string> Rows { get; } = new(StringComparer.Ordinal);

    public SortedSet<string> Columns { get; } = new(StringComparer.Ordinal);

    public MatrixCell? this[string row, string column] => _cells.GetValueOrDefault((row, column));

    /// <returns>The cell's tag.</returns>
    public string Add(string row, string column, Outcome outcome, Grade grade)
    {
        if (this[row, column] is not { } cell)
        {
            cell = new MatrixCell($"{letter}{_cells.Count}");
            _cells[(row, column)] = cell;
            Rows.Add(row);
            Columns.Add(column);
        }
        cell.Outcomes.Add(outcome);
        cell.Grades.Add(grade);
        return cell.Tag;
    }
}
