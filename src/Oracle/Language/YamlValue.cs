using EctTrace.Correlation;

namespace EctTrace.Oracle.Language;

/// <summary>A text, list or mapping with its place in a file. Asking for the wrong shape throws a message for the user.</summary>
internal sealed class YamlValue
{
    private readonly string? _text;
    private readonly List<YamlValue>? _items;
    private readonly List<(YamlValue Key, YamlValue Value)>? _entries;

    public YamlValue(string file, long line, string text) => (File, Line, _text) = (file, line, text);

    public YamlValue(string file, long line, List<YamlValue> items)
    {
        (File, Line, _items) = (file, line, items);
        foreach (YamlValue item in items)
            Include(item);
    }

    public YamlValue(string file, long line, List<(YamlValue Key, YamlValue Value)> entries)
    {
        (File, Line, _entries) = (file, line, entries);
        foreach (var (_, value) in entries)
            Include(value);
    }

    public string File { get; }

    public long Line { get; }

    /// <summary>How many values this stands for, with aliases expanded.</summary>
    public long Size { get; private set; } = 1;

    public int Height { get; private set; }

    public bool IsText => _text is not null;

    public bool IsList => _items is not null;

    public bool IsEmpty => _text is "";

    public string Text => _text switch
    {
        null => throw Error("expected one line of text here. Quote text that holds ': ' or starts with a bracket."),
        "" => throw Error("a value is missing here."),
        _ => _text,
    };

    /// <summary>The items of a list. A single value counts as a list of one.</summary>
    public IReadOnlyList<YamlValue> Items => _items ?? (IsEmpty ? [] : [this]);

    public IReadOnlyList<(YamlValue Key, YamlValue Value)> Entries =>
        _entries ?? (IsEmpty ? [] : throw Error("expected 'key: value' lines here, with a space after the colon."));

    public bool Flag => Text.ToLowerInvariant() switch
    {
        "true" or "yes" or "y" or "on" => true,
        "false" or "no" or "n" or "off" => false,
        _ => throw Error($"'{Text}' is neither yes nor no. Write yes or no."),
    };

    public YamlValue? this[string key]
    {
        get
        {
            foreach (var (name, value) in Entries)
            {
                if (name._text == key)
                    return value;
            }

            return null;
        }
    }

    public YamlValue Require(string key) => this[key] ?? throw Error($"'{key}' is missing. Add a line '{key}: ...'.");

    /// <summary>Refuses any other key, so that a misspelt one is never ignored.</summary>
    public YamlValue Allow(params string[] keys)
    {
        foreach (var (key, _) in Entries)
        {
            if (Array.IndexOf(keys, key.Text) < 0)
                throw key.Unknown("key", key.Text, keys);
        }

        return this;
    }

    public T As<T>(string what) where T : struct, Enum => Names.TryParse(Text, out T value) ? value : throw Unknown(what, Text, Names.All<T>());

    /// <summary>A copy with every text and key rewritten.</summary>
    public YamlValue Map(Func<YamlValue, string> rewrite) =>
        _items is not null ? new(File, Line, _items.ConvertAll(item => item.Map(rewrite)))
        : _entries is not null ? new(File, Line, _entries.ConvertAll(entry => (entry.Key.Map(rewrite), entry.Value.Map(rewrite))))
        : IsEmpty ? this : new(File, Line, rewrite(this));

    public SettingsException Error(string problem) => new(File, Line, problem);

    public SettingsException Unknown(string what, string word, IEnumerable<string> known) =>
        Error($"unknown {what} '{word}'. {Spelling.Suggest(word, known)}");

    private void Include(YamlValue child)
    {
        Size += child.Size;
        Height = Math.Max(Height, child.Height + 1);
    }
}
