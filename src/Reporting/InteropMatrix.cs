using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>Verdicts counted by implementation, for interoperability events.</summary>
internal sealed class InteropMatrix
{
    /// <summary>User-Agent comes from the wire, so later names share one column.</summary>
    public const int MaxImplementations = 40;

    private const string Unnamed = "(unnamed)";
    private const string Others = "(others)";
    private readonly HashSet<string> _names = [];
    private readonly HashSet<Protocol> _protocols = [];

    /// <summary>Test purposes in rows, against the implementations that they were applied to.</summary>
    public VerdictTable ByPurpose { get; } = new();

    /// <summary>Transferors in rows, against transferees.</summary>
    public VerdictTable ByPair { get; } = new();

    public void Add(JudgedTransfer judged)
    {
        var names = new string?[Names.All<Role>().Count];
        string NameOf(Role role) => names[(int)role] ??= Admit(judged.Transfer.ImplementationOf(role));

        _protocols.Add(judged.Transfer.Protocol);
        foreach (Result result in judged.Results)
            ByPurpose.Add(result.Purpose.Id, NameOf(result.Iut), result.Verdict);
        if (judged.Transfer.Protocol == Protocol.Sip)
            ByPair.Add(NameOf(Role.Transferor), NameOf(Role.Transferee), judged.Verdict);
    }

    /// <summary>The selected test purposes that gave no result.</summary>
    public List<TestPurpose> Unexercised(IReadOnlyList<TestPurpose> selected) => [.. selected.Where(purpose => !ByPurpose.Rows.Contains(purpose.Id))];

    /// <summary>Whether any transfer used the protocol. If none did, its test purposes need not be listed one by one.</summary>
    public bool Saw(Protocol protocol) => _protocols.Contains(protocol);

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

/// <summary>Counts of verdicts in named rows and columns, both in alphabetical order.</summary>
internal sealed class VerdictTable
{
    private readonly Dictionary<(string Row, string Column), VerdictCounts> _cells = [];

    public SortedSet<string> Rows { get; } = new(StringComparer.Ordinal);

    public SortedSet<string> Columns { get; } = new(StringComparer.Ordinal);

    public VerdictCounts? this[string row, string column] => _cells.GetValueOrDefault((row, column));

    public void Add(string row, string column, Verdict verdict)
    {
        if (this[row, column] is not { } cell)
        {
            _cells[(row, column)] = cell = new VerdictCounts();
            Rows.Add(row);
            Columns.Add(column);
        }
        cell.Add(verdict);
    }
}
