using System.Text.RegularExpressions;

namespace EctTrace.Oracle.Language;

/// <summary>A selection expression as the standards print it: PICS items joined by AND, OR, NOT and brackets.</summary>
internal sealed partial class Selection
{
    private const int MostTokens = 400;

    private readonly YamlValue _source;
    private readonly Queue<string> _tokens;
    private readonly List<string> _items = [];
    private readonly Rule _rule;

    public Selection(YamlValue source)
    {
        _source = source;
        _tokens = new(Operators().Split(source.Text).Select(token => token.Trim()).Where(token => token.Length > 0));
        _rule = _tokens.Count <= MostTokens ? Any() : throw Malformed();
        if (_tokens.Count > 0)
            throw Malformed();
    }

    private delegate bool Rule(Func<string, bool> claims);

    /// <summary>The items that it names, such as <c>4.6.1/1</c> or <c>MC 3</c>.</summary>
    public IReadOnlyList<string> Items => _items;

    public bool Selects(Func<string, bool> claims) => _rule(claims);

    private Rule Any()
    {
        Rule left = All();
        if (!Take("OR"))
            return left;
        Rule right = Any();
        return claims => left(claims) || right(claims);
    }

    private Rule All()
    {
        Rule left = One();
        if (!Take("AND"))
            return left;
        Rule right = All();
        return claims => left(claims) && right(claims);
    }

    private Rule One()
    {
        if (Take("NOT"))
        {
            Rule negated = One();
            return claims => !negated(claims);
        }

        if (Take("("))
        {
            Rule inner = Any();
            return Take(")") ? inner : throw Malformed();
        }

        if (!_tokens.TryDequeue(out string? token) || Item().Match(token) is not { Success: true } match)
            throw Malformed();
        string item = match.Groups[1].Value;
        _items.Add(item);
        return claims => claims(item);
    }

    private bool Take(string word) =>
        _tokens.TryPeek(out string? next) && next.Equals(word, StringComparison.OrdinalIgnoreCase) && _tokens.TryDequeue(out _);

    private SettingsException Malformed() =>
        _source.Error("cannot read this selection. Write it like: PICS 1/2 AND NOT (PICS 1/4 OR PICS 1/5)");

    [GeneratedRegex(@"(\(|\)|\bAND\b|\bOR\b|\bNOT\b)", RegexOptions.IgnoreCase)]
    private static partial Regex Operators();

    [GeneratedRegex(@"^(?:PICS:?\s*)?((?:[A-Za-z]+ ?)?[0-9][\w./]*)$")]
    private static partial Regex Item();
}
