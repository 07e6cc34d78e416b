using System.Runtime.InteropServices;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>Counts the transfers that have each kind of finding. The kinds come from the catalogue, so their number is bounded.</summary>
internal sealed class CommonFindings
{
    private readonly Dictionary<string, Kind> _kinds = [];

    /// <summary>Counts a remark of a transfer, and returns its kind.</summary>
    public Kind Add(Transfer transfer, Remark remark)
    {
        Finding finding = remark.Finding;
        string key = $"{Names.Of(finding.Severity)}|{remark.Result.Purpose.Id}|{finding.Clause}|{finding.Header}|{finding.Missing?.Label}";
        Kind kind = CollectionsMarshal.GetValueRefOrAddDefault(_kinds, key, out _) ??= new Kind(_kinds.Count - 1, remark, transfer.Id);
        if (!ReferenceEquals(kind.LastId, transfer.Id))
            (kind.LastId, kind.Transfers) = (transfer.Id, kind.Transfers + 1);
        return kind;
    }

    /// <summary>The kinds of one severity, the commonest first.</summary>
    public List<Kind> Commonest(Severity severity)
    {
        List<Kind> kinds = [.. _kinds.Values.Where(kind => kind.Severity == severity)];
        kinds.Sort((a, b) => a.Transfers != b.Transfers ? b.Transfers.CompareTo(a.Transfers) : a.Index.CompareTo(b.Index));
        return kinds;
    }

    /// <summary>One check of one test purpose, in the words of its first finding.</summary>
    internal sealed class Kind(int index, Remark first, string firstId)
    {
        public int Index { get; } = index;

        public Severity Severity { get; } = first.Severity;

        public Role Iut { get; } = first.Result.Iut;

        public string Clause { get; } = first.Finding.Clause;

        public string Expected { get; } = first.Finding.Expected;

        /// <summary>The id of the first transfer that had it.</summary>
        public string FirstId { get; } = firstId;

        public long Transfers { get; set; }

        public string? LastId { get; set; }
    }
}
