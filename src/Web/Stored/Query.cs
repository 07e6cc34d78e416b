using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.History.Reading;
using EctTrace.Oracle;
using EctTrace.Reporting;
using Microsoft.AspNetCore.Http;

namespace EctTrace.Web.Stored;

/// <summary>A search as it stands in an address. Its parameters are named after the filters of the command line.</summary>
internal sealed class Query
{
    public const string Party = "party", CallId = "call-id", Product = "product", Address = "address";
    public const string Outcome = "outcome", Cause = "cause", Verdict = "verdict", Since = "since", Until = "until";
    public const string Before = "before", After = "after", Limit = "limit";

    /// <summary>The page tells with it which state of the history it shows.</summary>
    public const string Edition = "edition";

    private const int DefaultLimit = 50, LargestLimit = 1000;

    private static readonly string[] Known =
        [Party, CallId, Product, Address, Outcome, Cause, Verdict, Since, Until, Before, After, Limit];

    private readonly (string Name, string Value)[] _parameters;

    /// <summary>A form sends its empty fields too, and they ask for nothing.</summary>
    public Query(IQueryCollection parameters) => _parameters = [.. parameters
        .SelectMany(parameter => parameter.Value, (parameter, value) => (Name: parameter.Key, Value: value?.Trim() ?? ""))
        .Where(parameter => parameter.Value.Length > 0 && parameter.Name != Edition)];

    public bool IsEmpty => _parameters.Length == 0;

    public static string TimeText(long time) => CaptureTime.ToUtc(time).ToString("s", CultureInfo.InvariantCulture) + "Z";

    public string[] this[string name] =>
        [.. _parameters.Where(parameter => parameter.Name == name).Select(parameter => parameter.Value)];

    /// <exception cref="FilterException">A parameter is unknown, or its value cannot be read.</exception>
    public TransferSelector ReadFilters()
    {
        if (_parameters.Select(parameter => parameter.Name).Except(Known).FirstOrDefault() is { } unknown)
            throw new FilterException($"there is no parameter '{unknown}'; there are {string.Join(", ", Known)}");
        var selector = new TransferSelector
        {
            Parties = this[Party],
            CallIds = this[CallId],
            Products = this[Product],
            Addresses = [.. Listed(Address).Select(text => FilterValues.Address(Address, text))],
            Causes = [.. Listed(Cause).Select(text => FilterValues.Cause(Cause, text))],
            Outcomes = Choices<Outcome>(Outcome),
            Verdicts = Choices<Verdict>(Verdict),
            Since = FilterValues.Time(Since, this[Since].LastOrDefault()),
            Until = FilterValues.Time(Until, this[Until].LastOrDefault()),
        };
        return selector.Since >= selector.Until ? throw new FilterException($"{Since} must be earlier than {Until}") : selector;
    }

    /// <exception cref="FilterException">It is no number in range.</exception>
    public int ReadLimit() => this[Limit] switch
    {
        [] => DefaultLimit,
        [.., var text] => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int limit)
            && limit is >= 1 and <= LargestLimit
            ? limit
            : throw new FilterException($"{Limit} takes a number from 1 to {LargestLimit}, not '{text}'"),
    };

    /// <exception cref="FilterException">It is no cursor.</exception>
    public Cursor? ReadCursor(string name) => this[name] is [.., var text]
        ? Cursor.Parse(text) ?? throw new FilterException($"{name} takes the value that a page gave for its neighbour, not '{text}'")
        : null;

    /// <summary>The query string of this search with some parameters changed, from its first page unless they say otherwise.</summary>
    public string With(params (string Name, string Value)[] changes) => "?" + string.Join('&', _parameters
        .Where(kept => kept.Name is not (Before or After) && !changes.Any(change => change.Name == kept.Name))
        .Concat(changes)
        .Select(parameter => $"{Uri.EscapeDataString(parameter.Name)}={Uri.EscapeDataString(parameter.Value).Replace("%3A", ":")}"));

    private IEnumerable<string> Listed(string name) =>
        this[name].SelectMany(value => value.Split(',', StringSplitOptions.TrimEntries));

    private T[] Choices<T>(string name) where T : struct, Enum => [.. Listed(name).Select(text => Wording.TryParse(text, out T value)
        ? value
        : throw new FilterException($"{name} takes one of {string.Join(", ", Names.All<T>())}, not '{text}'"))];
}
