using System.Globalization;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Language;

/// <summary>Compiles conditions and text templates against a protocol's vocabulary and the steps named so far.</summary>
internal sealed class ConditionReader(Vocabulary vocabulary, List<string> stepNames)
{
    private static readonly (string Words, Func<string, string, bool>? Compare, bool Negated)[] Verbs =
    [
        ("is present", null, false),
        ("is absent", null, true),
        ("is exactly", (a, b) => a == b, false),
        ("is at most", (a, b) => Number(a) <= Number(b), false),
        ("is at least", (a, b) => Number(a) >= Number(b), false),
        ("is not", Comparison.Is, true),
        ("is", Comparison.Is, false),
        ("contains", Contains, false),
        ("lacks", Contains, true),
        ("starts with", (a, b) => a.StartsWith(b, StringComparison.OrdinalIgnoreCase), false),
    ];

    /// <summary>A list in a list is spliced in, so that an alias can stand for several conditions.</summary>
    /// <param name="hasMessage">Whether there is a message in hand for a bare field to read.</param>
    public Condition[] ReadAll(YamlValue? source, bool hasMessage) =>
        source is null ? [] : [.. source.Items.SelectMany(item => item.IsList ? ReadAll(item, hasMessage) : [Read(item, hasMessage)])];

    public Condition Read(YamlValue source, bool hasMessage)
    {
        List<string> words = Words(source);
        return new(source.Text, [.. Split(words, "or").Select(alternative => Split(alternative, "and").Select(part => ReadComparison(source, part, hasMessage)).ToArray())]);
    }

    public Template ReadTemplate(YamlValue source, bool hasMessage)
    {
        string[] pieces = source.Text.Split('{', '}');
        if (pieces.Length % 2 == 0)
            throw source.Error("a brace is not closed. Write a value as {name}.");
        return new(source.Text, [.. pieces.Select((piece, i) => i % 2 == 0 ? new Operand(piece) : ReadReference(source, piece, hasMessage))]);
    }

    /// <summary>A fact or field, bare or after <c>$</c>, or <c>$step.field</c>.</summary>
    public Operand ReadReference(YamlValue source, string text, bool hasMessage)
    {
        string name = text.TrimStart('$');
        int dot = name.IndexOf('.');
        int slot = text.StartsWith('$') && dot > 0 ? stepNames.IndexOf(name[..dot]) : -1;
        if (slot >= 0 && vocabulary.FindField(name[(dot + 1)..]) is { OfMessage: true } bound)
            return new(text, bound, slot);

        Field field = vocabulary.FindField(name) ?? throw (slot >= 0
            ? source.Unknown("field", name[(dot + 1)..], vocabulary.Fields.Keys)
            : source.Unknown("fact, field or step", name, vocabulary.Fields.Keys.Concat(dot > 0 ? stepNames.Select(step => step + name[dot..]) : [])));
        return !field.OfMessage || hasMessage ? new(text, field)
            : throw source.Error($"'{name}' is a field of a message, and there is none here. Move the condition under a step, or write $step.{name}.");
    }

    private Comparison ReadComparison(YamlValue source, List<string> words, bool hasMessage)
    {
        if (words.Count < 2)
            throw source.Error("cannot read this condition. Write it like: Event.token is refer");
        Operand left = ReadReference(source, words[0], hasMessage);
        var (length, compare, negated) = ReadVerb(source, words);
        List<string> rest = words[(1 + length)..];
        if (compare is null)
            return rest.Count == 0 ? new(left, null, negated, []) : throw source.Error($"'{rest[0]}' cannot follow here. Join conditions with 'and' or 'or'.");

        var right = new List<Operand>();
        foreach (List<string> value in Split(rest, ","))
        {
            if (value is not [string word])
                throw source.Error("expected one value here. Separate alternatives with commas, and put a value with spaces in double quotes.");
            right.Add(word.StartsWith('$') ? ReadReference(source, word, hasMessage) : ReadLiteral(source, word.Trim('"'), left, words[1..(1 + length)]));
        }

        return new(left, compare, negated, [.. right]);
    }

    private static Operand ReadLiteral(YamlValue source, string value, Operand left, List<string> verb)
    {
        if (verb is ["is", "at", _] && double.IsNaN(Number(value)))
            throw source.Error($"'{value}' is not a number. Write a number, or $ before the name of a fact.");
        if (verb[0] == "is" && left.Field?.Values is { } values && !values.Contains(value, StringComparer.OrdinalIgnoreCase))
            throw source.Unknown($"value of {left.Text}", value, values);

        // The field's own string compares fastest.
        return new(left.Field?.Values?.FirstOrDefault(known => known == value) ?? value);
    }

    private (int Length, Func<string, string, bool>? Compare, bool Negated) ReadVerb(YamlValue source, List<string> words)
    {
        string tail = string.Join(' ', words.Skip(1)) + ' ';
        foreach (var (verb, compare, negated) in Verbs)
        {
            if (tail.StartsWith(verb + ' ', StringComparison.Ordinal))
                return (verb.AsSpan().Count(' ') + 1, compare, negated);
        }

        int skip = words is [_, "not", _, ..] ? 1 : 0;
        return vocabulary.Comparisons.TryGetValue(words[1 + skip], out Func<string, string, bool>? own) ? (1 + skip, own, skip == 1)
            : throw source.Unknown("comparison", words[1 + skip], Verbs.Select(verb => verb.Words).Concat(vocabulary.Comparisons.Keys));
    }

    /// <summary>Words, commas, and quoted values with their quotes.</summary>
    private static List<string> Words(YamlValue source)
    {
        var words = new List<string>();
        for (ReadOnlySpan<char> text = source.Text; !text.IsEmpty; text = text[words[^1].Length..].TrimStart())
        {
            int length = text[0] switch { ',' => 1, '"' => text[1..].IndexOf('"') + 2, _ => text.IndexOfAny(" ,\t\n") };
            if (text[0] == '"' && length < 2)
                throw source.Error("a double quote is not closed.");
            words.Add((length < 0 ? text : text[..length]).ToString());
        }

        return words;
    }

    private static List<List<string>> Split(List<string> words, string separator)
    {
        List<List<string>> parts = [[]];
        foreach (string word in words)
        {
            if (word == separator)
                parts.Add([]);
            else
                parts[^1].Add(word);
        }

        return parts;
    }

    private static bool Contains(string a, string b) => a.Contains(b, StringComparison.OrdinalIgnoreCase);

    private static double Number(string text)
    {
        // Nearly all are a status or a count.
        int whole = 0, digits = 0;
        for (; digits < Math.Min(text.Length, 9) && char.IsAsciiDigit(text[digits]); digits++)
            whole = (whole * 10) + (text[digits] - '0');
        return digits > 0 && digits == text.Length ? whole : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;
    }
}
