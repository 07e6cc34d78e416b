using System.Globalization;
using EctTrace.Correlation;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Language;

/// <summary>Compiles the sequence of one test purpose.</summary>
internal sealed class StepReader
{
    private const string PatternHelp = "Write a step like: transferor -> transferee BYE on original";
    private const double LongestTimer = 3600;

    private static readonly (string Key, Expectation Expectation)[] Kinds =
    [
        ("step", Expectation.Required), ("optional", Expectation.Optional), ("trigger", Expectation.Trigger), ("each", Expectation.Each), ("never", Expectation.Never),
    ];

    private static readonly string[] MessageKeys =
        ["if", "where", "as", "after", "before", "within", "until", "option", "basis", "clause", "expected", "check", "then"];

    private readonly Vocabulary _vocabulary;
    private readonly List<string> _names = [];

    public StepReader(Vocabulary vocabulary)
    {
        _vocabulary = vocabulary;
        Conditions = new(vocabulary, _names);
    }

    public ConditionReader Conditions { get; }

    public int Slots => _names.Count;

    /// <summary>The basis and clause that an entry gives, or else those of what encloses it.</summary>
    public static Ground ReadGround(YamlValue source, Ground outer) =>
        new(source["basis"]?.As<Basis>("basis") ?? outer.Basis, source["clause"]?.Text ?? outer.Clause);

    /// <summary>A list in a list is spliced in, so that an alias can stand for several steps.</summary>
    public Step[] ReadSequence(YamlValue source, Ground ground) => source.Items.Count > 0
        ? [.. source.Items.SelectMany(item => item.IsList ? ReadSequence(item, ground) : [ReadStep(item, ground)])]
        : throw source.Error("there are no steps here. Add a line such as '- step: transferor -> transferee REFER'.");

    public Role ReadRole(YamlValue source, string word) => Names.TryParse(word, out Role role) && _vocabulary.Roles.Contains(role)
        ? role
        : throw source.Unknown("party", word, _vocabulary.Roles.Select(Names.Of));

    private Step ReadStep(YamlValue source, Ground outer)
    {
        if (source.IsText)
            return new MessageStep(Expectation.Required, ReadPattern(source), outer);

        Ground ground = ReadGround(source, outer);
        Condition[] guard = Conditions.ReadAll(source["if"], hasMessage: false);
        foreach (var (key, expectation) in Kinds)
        {
            if (source[key] is { } pattern)
                return ReadMessage(source.Allow([key, .. MessageKeys]), new(expectation, ReadPattern(pattern), ground) { If = guard });
        }

        if (source["either"] is { } cases)
        {
            source.Allow("either", "if", "basis", "clause");
            return cases.Entries.Count >= 2
                ? new EitherStep([.. cases.Entries.Select(entry => (entry.Key.Text, ReadSequence(entry.Value, ground)))]) { If = guard }
                : throw cases.Error("'either' needs two or more named cases, such as 'CASE A:' and 'CASE B:'.");
        }

        if (source["unordered"] is { } branches)
        {
            source.Allow("unordered", "if", "basis", "clause");
            return new UnorderedStep([.. branches.Items.Select(branch => ReadSequence(branch, ground))]) { If = guard };
        }

        source.Allow([.. Kinds.Select(kind => kind.Key), "either", "unordered", .. MessageKeys]);
        if (source["check"] is not { } checks)
            throw source.Error("this entry has no message. Start it with step, optional, trigger, each, never, either, unordered or check.");
        source.Allow("check", "if", "basis", "clause");
        return new CheckStep { If = guard, Checks = ReadChecks(checks, ground, hasMessage: false) };
    }

    private MessageStep ReadMessage(YamlValue source, MessageStep step)
    {
        if (step.Expectation == Expectation.Never && (source["check"] ?? source["then"] ?? source["as"]) is { } extra)
            throw extra.Error("a 'never' step matches nothing, so it takes no 'check', 'then' or 'as'. Narrow it with 'where'.");
        return step with
        {
            Where = Conditions.ReadAll(source["where"], hasMessage: true),
            AfterSlot = source["after"] is { } after ? SlotOf(after, after.Text) : -1,
            BeforeSlot = source["before"] is { } before ? SlotOf(before, before.Text) : -1,
            Within = source["within"] is { } within ? ReadTimer(within) : null,
            Until = source["until"] is { } until ? ReadPattern(until) : null,
            Option = source["option"]?.Text,
            Expected = source["expected"] is { } expected ? Conditions.ReadTemplate(expected, hasMessage: false) : null,
            Slot = source["as"] is { } name ? Declare(name) : -1,
            Checks = source["check"] is { } checks ? ReadChecks(checks, step.Ground, hasMessage: true) : [],
            Then = source["then"] is { } then ? ReadSequence(then, step.Ground) : [],
        };
    }

    private Check[] ReadChecks(YamlValue source, Ground ground, bool hasMessage) =>
        [.. source.Items.SelectMany(item => item.IsList ? ReadChecks(item, ground, hasMessage) : [ReadCheck(item, ground, hasMessage)])];

    private Check ReadCheck(YamlValue source, Ground ground, bool hasMessage)
    {
        Condition that = Conditions.Read(source.IsText ? source : source.Allow("that", "if", "basis", "clause", "expected", "observed").Require("that"), hasMessage);
        var plain = new Template(that.Text, [new(that.Text)]);
        return source.IsText ? new(that, [], ground, plain, null) : new(
            that,
            Conditions.ReadAll(source["if"], hasMessage),
            ReadGround(source, ground),
            source["expected"] is { } expected ? Conditions.ReadTemplate(expected, hasMessage) : plain,
            source["observed"] is { } observed ? Conditions.ReadTemplate(observed, hasMessage) : null);
    }

    private Operand ReadTimer(YamlValue source)
    {
        if (source.Text.StartsWith('$'))
            return Conditions.ReadReference(source, source.Text, hasMessage: false);
        string number = source.Text.TrimEnd('s').TrimEnd();
        return double.TryParse(number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double seconds) && seconds is > 0 and <= LongestTimer
            ? new(number)
            : throw source.Error($"'{source.Text}' is not a time. Write seconds, up to {LongestTimer}, such as 32s or 0.5s.");
    }

    private Pattern ReadPattern(YamlValue source)
    {
        string[] words = source.Text.Replace("->", " -> ", StringComparison.Ordinal).Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (words is not [string sender, "->", string receiver, _, ..])
            throw source.Error($"cannot read this step. {PatternHelp}");

        int end = Array.FindIndex(words, 4, word => word is "on" or "to") is >= 0 and int found ? found : words.Length;
        string label = string.Join(' ', words[3..end]);
        int calls = -1, answers = -1;
        for (int i = end; i < words.Length; i += 2)
        {
            if (i + 1 == words.Length || words[i] is not ("on" or "to"))
                throw source.Error($"cannot read '{words[i]}' here. {PatternHelp}");
            if (words[i] == "to")
                answers = SlotOf(source, words[i + 1]);
            else
                calls = words[i + 1].Split('|').Aggregate(0, (bits, call) => bits | CallBit(source, call));
        }

        Role? from = sender == "any" ? null : ReadRole(source, sender), to = receiver == "any" ? null : ReadRole(source, receiver);
        (int, int)[] codes = [.. label.Split('|', StringSplitOptions.TrimEntries).Select(name => name == "any" ? (int.MinValue, int.MaxValue)
            : _vocabulary.FindMessage(name) ?? throw source.Unknown("message", name, _vocabulary.Messages.Keys))];
        return new(string.Join(' ', words), label, InEvents(from), InEvents(to), codes, calls, answers) { Written = (from, to) };
    }

    private Role? InEvents(Role? role) => role is { } named ? _vocabulary.InEvents(named) : null;

    private int CallBit(YamlValue source, string call) =>
        _vocabulary.Calls.TryGetValue(call, out int bit) ? bit : throw source.Unknown("call", call, _vocabulary.Calls.Keys);

    private int SlotOf(YamlValue source, string name) => _names.IndexOf(name) is >= 0 and int slot ? slot
        : throw source.Error($"no step above is named '{name}'. {(Spelling.Nearest(name, _names) is { } near ? $"Did you mean '{near}'?" : $"Add 'as: {name}' to it.")}");

    private int Declare(YamlValue name)
    {
        if (!name.Text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_'))
            throw name.Error($"'{name.Text}' cannot name a step. Use letters, digits and hyphens.");
        if (!_names.Contains(name.Text))
            _names.Add(name.Text);
        return _names.IndexOf(name.Text);
    }
}
