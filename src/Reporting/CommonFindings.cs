using System.Runtime.InteropServices;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>Counts the transfers that have each kind of finding. The kinds come from the catalogue, so their number is bounded.</summary>
internal sealed class CommonFindings
{
    private const int MostKindsByWording = 2000;

    private readonly Dictionary<string, Kind> _kinds = [];

    /// <summary>Counts a remark of a transfer, and returns its kind.</summary>
    public Kind Add(Transfer transfer, Remark remark)
    {
        Finding finding = remark.Finding;
        ReadOnlySpan<char> opening = _kinds.Count < MostKindsByWording ? Opening(finding.Expected) : "";
        string key = $"{Names.Of(finding.Severity)}|{Names.Of(remark.Result.Iut)}|"
            + $"{finding.Clause}|{finding.Header}|{finding.Missing?.Label}|{opening}"
            + (remark.IsWaived ? $"|{finding.Waived}" : "");
        Kind kind = CollectionsMarshal.GetValueRefOrAddDefault(_kinds, key, out _) ??= new Kind(_kinds.Count - 1, remark, transfer.Id);
        if (!ReferenceEquals(kind.LastId, transfer.Id))
        {
            (kind.LastId, kind.Transfers) = (transfer.Id, kind.Transfers + 1);
            kind.Harmless += remark.Effect == Effect.None ? 1 : 0;
            kind.Causes += remark.Effect == Effect.LikelyCause ? 1 : 0;
            kind.NoteProduct(remark);
        }
        kind.KeepWhatIsShared(finding.Expected);
        return kind;
    }

    /// <summary>The kinds of one severity: those that lost the most calls first, and then the commonest.</summary>
    public List<Kind> Commonest(Severity severity, bool waived = false)
    {
        List<Kind> kinds = [.. _kinds.Values.Where(kind => kind.Severity == severity && kind.Waived is not null == waived)];
        return [.. kinds.OrderByDescending(kind => kind.Causes).ThenByDescending(kind => kind.Transfers).ThenBy(kind => kind.Index)];
    }

    /// <summary>The words before any value from the wire, by which two checks of one clause and header can be told apart.</summary>
    private static ReadOnlySpan<char> Opening(string expected)
    {
        int end = 0;
        for (int index = 0; index < expected.Length && (char.IsAsciiLetter(expected[index]) || expected[index] is ' ' or '-' or '\''); index++)
            end = expected[index] == ' ' ? index : index == expected.Length - 1 ? expected.Length : end;
        return expected.AsSpan(0, end);
    }

    /// <summary>One check on one party, whichever test purpose made it.</summary>
    internal sealed class Kind(int index, Remark first, string firstId)
    {
        private readonly string _wording = first.Finding.Expected;
        private readonly string? _product = first.Product;
        private int _shared = first.Finding.Expected.Length;
        private bool _hasSeveralProducts;

        public int Index { get; } = index;

        public Severity Severity { get; } = first.Severity;

        public Role Iut { get; } = first.Result.Iut;

        public string Clause { get; } = Clauses.ForPeople(first.Finding.Clause);

        /// <summary>What was expected, as far as all its transfers agree.</summary>
        public string Expected =>
            Clauses.ForPeople(_shared == _wording.Length ? _wording : _wording[..(_wording.LastIndexOf(' ', _shared) + 1)] + "…");

        /// <summary>The id of the first transfer that had it.</summary>
        public string FirstId { get; } = firstId;

        public long Transfers { get; set; }

        /// <summary>In how many of them it had no effect.</summary>
        public long Harmless { get; set; }

        /// <summary>In how many of them it was the likely cause.</summary>
        public long Causes { get; set; }

        public string? Waived { get; } = first.Finding.Waived;

        /// <summary>The role, with the product if only one had the fault.</summary>
        public string Party => Wording.Party(Iut, null, _hasSeveralProducts ? "several products" : _product);

        /// <summary>What it did to its transfers, or why it is waived. Empty if the capture does not show it.</summary>
        public string Weight => Waived is not null ? $"waived: {Waived}"
            : Causes > 0 ? $"the likely cause{(Causes < Transfers ? $" in {Wording.Number(Causes)}" : "")}"
            : Harmless > 0 ? $"no effect{(Harmless < Transfers ? $" in {Wording.Number(Harmless)}" : "")}"
            : "";

        public string? LastId { get; set; }

        public void NoteProduct(Remark remark) => _hasSeveralProducts = _hasSeveralProducts || remark.Product != _product;

        public void KeepWhatIsShared(string expected) => _shared = Math.Min(_shared, _wording.AsSpan().CommonPrefixLength(expected));
    }
}
