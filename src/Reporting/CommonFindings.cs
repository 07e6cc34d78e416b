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
        string key = $"{Names.Of(finding.Severity)}|{Names.Of(remark.Result.Iut)}|{finding.Clause}|{finding.Header}|{finding.Missing?.Label}|{opening}";
        Kind kind = CollectionsMarshal.GetValueRefOrAddDefault(_kinds, key, out _) ??= new Kind(_kinds.Count - 1, remark, transfer.Id);
        if (!ReferenceEquals(kind.LastId, transfer.Id))
            (kind.LastId, kind.Transfers) = (transfer.Id, kind.Transfers + 1);
        kind.KeepWhatIsShared(finding.Expected);
        return kind;
    }

    /// <summary>The kinds of one severity, the commonest first.</summary>
    public List<Kind> Commonest(Severity severity)
    {
        List<Kind> kinds = [.. _kinds.Values.Where(kind => kind.Severity == severity)];
        kinds.Sort((a, b) => a.Transfers != b.Transfers ? b.Transfers.CompareTo(a.Transfers) : a.Index.CompareTo(b.Index));
        return kinds;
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
        private int _shared = first.Finding.Expected.Length;

        public int Index { get; } = index;

        public Severity Severity { get; } = first.Severity;

        public Role Iut { get; } = first.Result.Iut;

        public string Clause { get; } = first.Finding.Clause;

        /// <summary>What was expected, as far as all its transfers agree.</summary>
        public string Expected => _shared == _wording.Length ? _wording : _wording[..(_wording.LastIndexOf(' ', _shared) + 1)] + "…";

        /// <summary>The id of the first transfer that had it.</summary>
        public string FirstId { get; } = firstId;

        public long Transfers { get; set; }

        public string? LastId { get; set; }

        public void KeepWhatIsShared(string expected) => _shared = Math.Min(_shared, _wording.AsSpan().CommonPrefixLength(expected));
    }
}
