namespace EctTrace.Reporting;

/// <summary>
/// Counts transfers under names that may come from the wire. When it is full it forgets the rarer half, so a common
/// name still rises.
/// </summary>
/// <param name="letter">Starts the tags of its entries.</param>
internal sealed class Ranking(char letter)
{
    public const int MostEntries = 4000;
    private const int LongestName = 120;
    private const int MostDetails = 16;

    private readonly Dictionary<string, Entry> _entries = [];
    private long _made;

    public int Count => _entries.Count;

    /// <summary>The commonest first, and otherwise in order of arrival.</summary>
    public IEnumerable<Entry> Entries => _entries.Values.OrderByDescending(entry => entry.Transfers).ThenBy(entry => entry.Number);

    /// <param name="detail">Something to count within the entry.</param>
    /// <returns>The entry's tag.</returns>
    public string Add(string name, string? detail, string transferId, string? meaning = null)
    {
        name = SafeText.Shorten(name, LongestName);
        if (!_entries.TryGetValue(name, out Entry? entry))
        {
            if (_entries.Count == MostEntries)
                Entries.Skip(MostEntries / 2).ToList().ForEach(rare => _entries.Remove(rare.Name));
            _entries[name] = entry = new Entry(name, meaning, transferId, _made, $"{letter}{_made}");
            _made++;
        }

        entry.Transfers++;
        if (detail is not null && (entry.Details.Count < MostDetails || entry.Details.ContainsKey(detail)))
            entry.Details[detail] = entry.Details.GetValueOrDefault(detail) + 1;
        return entry.Tag;
    }

    /// <param name="Tag">Marks the transfers that it counts, so that a page can list them.</param>
    internal sealed record Entry(string Name, string? Meaning, string FirstId, long Number, string Tag)
    {
        public long Transfers { get; set; }

        public Dictionary<string, long> Details { get; } = [];

        /// <summary>As in <c>the target is busy; hints: replaces-dropped ×3</c>, or <c>busy 486 ×12, declined 603 ×1</c>.</summary>
        public string Explanation
        {
            get
            {
                IEnumerable<string> commonest = Details.OrderByDescending(detail => detail.Value).Take(3)
                    .Select(detail => $"{detail.Key} ×{Wording.Number(detail.Value)}");
                string details = string.Join(", ", commonest);
                return Meaning is null ? details : details.Length == 0 ? Meaning : $"{Meaning}; hints: {details}";
            }
        }
    }
}
