using System.Globalization;
using EctTrace.Correlation;
using EctTrace.Reporting;

namespace EctTrace.History.Reading;

/// <summary>The filters of <c>analyze</c> as SQL. What the user typed reaches it only through <see cref="Values"/>.</summary>
internal sealed class Conditions
{
    private readonly List<object> _values = [];

    /// <summary>Gives the database the functions that these conditions call.</summary>
    public Conditions(Database database, TransferSelector selector)
    {
        (Since, Until) = (TimeOf(selector.Since) ?? 0, TimeOf(selector.Until) ?? long.MaxValue);
        OnAnswers = All(
            Any(selector.Outcomes, outcome => $"outcome = {Bind(Names.Of(outcome))}"),
            Any(selector.Verdicts, verdict => $"verdict = {Bind(Names.Of(verdict))}"),
            Any(selector.Causes, HasCause));
        OnText = All(
            Any(selector.Products,
                product => $"(products <> '' AND instr(products, {Bind(Columns.Text(product).ToUpperInvariant())}))"),
            Any(selector.CallIds, callId => $"instr(call_ids, {Bind(Columns.Text(callId))})"),
            selector.Addresses.Count == 0 ? null : "has_address(endpoints)",
            selector.Parties.Count == 0 ? null : HasParty(selector.Parties));
        Candidates = TrigramQuery.For(selector) is { } query
            ? $"seq IN (SELECT rowid FROM trigrams WHERE trigrams MATCH {Bind(query)})"
            : null;

        database.Connection.CreateFunction("is_party", (string party) =>
            party.Length > 0 && selector.Parties.Any(wanted => TransferSelector.Mentions(party, wanted)));
        database.Connection.CreateFunction("has_address", (byte[] endpoints) =>
            Columns.Unpack(endpoints).Any(endpoint => selector.Addresses.Any(range => range.Covers(endpoint))));
    }

    public long Since { get; }

    public long Until { get; }

    /// <summary>On the outcome, verdict and cause, which the tallies and the indexes have too. Null if there is none.</summary>
    public string? OnAnswers { get; }

    /// <summary>On the columns that only <c>transfers</c> has. Null if there is none.</summary>
    public string? OnText { get; }

    /// <summary>Holds for every row that passes <see cref="OnText"/>, and for few others. Null where the index cannot help.</summary>
    public string? Candidates { get; }

    /// <summary>The values of all the conditions. A statement's own come after them.</summary>
    public IReadOnlyList<object> Values => _values;

    public static string? All(params string?[] conditions) =>
        conditions.OfType<string>().ToArray() is [_, ..] given ? string.Join(" AND ", given) : null;

    /// <summary>Any date may be typed, and nanoseconds reach only from 1970 to 2262.</summary>
    private static long? TimeOf(DateTime? time) => time is { } given
        ? Math.Clamp((given - DateTime.UnixEpoch).Ticks, 0, long.MaxValue / 100) * 100
        : null;

    private static string? Any<T>(IReadOnlyList<T> values, Func<T, string> condition) =>
        values.Count == 0 ? null : $"({string.Join(" OR ", values.Select(condition))})";

    /// <summary>A row that holds the digits needs no call of the function, which is many times slower.</summary>
    private string HasParty(IReadOnlyList<string> parties)
    {
        string[] numbers = [.. parties.Where(party => !party.Contains('@')).Select(PhoneNumber.Normalise).OfType<string>()];
        string hasDigits = Any(numbers, digits => $"instr(numbers, {Bind(digits)})") ?? "FALSE";
        return $"({hasDigits} OR is_party(transferor) OR is_party(transferee) OR is_party(target))";
    }

    private string HasCause(string wanted) => int.TryParse(wanted, NumberStyles.None, CultureInfo.InvariantCulture, out int status)
        ? $"status = {Bind(status)}"
        : $"cause = {Bind(wanted)} OR (troubles <> '' AND instr(char(10) || troubles || char(10), {Bind($"\n{wanted}\n")}))";

    private string Bind(object value)
    {
        _values.Add(value);
        return $"${_values.Count}";
    }
}
