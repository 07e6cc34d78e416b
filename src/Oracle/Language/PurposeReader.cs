using System.Text.RegularExpressions;
using EctTrace.Correlation;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Language;

/// <summary>Compiles a YAML document into its test purposes: one, or one for each of its variants.</summary>
internal static partial class PurposeReader
{
    private static readonly string[] Keys =
        ["id", "title", "protocol", "iut", "clause", "basis", "selection", "notes", "given", "sequence", "passes-if", "variants"];

    public static IEnumerable<TestPurpose> Read(YamlValue document) => Read(document, Vocabulary.For);

    public static IEnumerable<TestPurpose> Read(YamlValue document, Func<Protocol, Vocabulary> vocabularyOf)
    {
        if (document.Allow(Keys)["variants"] is not { } variants)
            return [ReadOne(document, vocabularyOf)];
        if (variants.Items.Count == 0)
            throw variants.Error("there are no variants here. List them, or remove 'variants'.");
        return [.. variants.Items.Select(variant => ReadOne(Expand(document, variant), vocabularyOf))];
    }

    /// <summary>A variant's keys replace the document's; its other keys fill in <c>${name}</c>.</summary>
    private static YamlValue Expand(YamlValue document, YamlValue variant)
    {
        var used = new HashSet<string>(Keys);
        var entries = document.Entries.Where(entry => entry.Key.Text != "variants" && variant[entry.Key.Text] is null)
            .Concat(variant.Entries.Where(entry => Keys.Contains(entry.Key.Text)));
        YamlValue expanded = new YamlValue(variant.File, variant.Line, entries.ToList()).Map(value => Placeholder().Replace(value.Text, match =>
        {
            string name = match.Groups[1].Value;
            used.Add(name);
            YamlValue given = variant[name] ?? throw variant.Error($"this variant gives no '{name}', which line {value.Line} uses. Add '{name}: ...'.");
            return given.IsEmpty ? "" : given.Text;
        }));
        variant.Allow([.. used]);
        return expanded;
    }

    private static TestPurpose ReadOne(YamlValue source, Func<Protocol, Vocabulary> vocabularyOf)
    {
        YamlValue id = source.Require("id"), iut = source.Require("iut");
        if (!Identifier().IsMatch(id.Text))
            throw id.Error($"'{id.Text}' is not an id. Write suite/identifier in letters, digits, '.', '_' and '-', such as mylab/refer-has-contact.");

        Protocol protocol = source["protocol"]?.As<Protocol>("protocol") ?? Protocol.Sip;
        Vocabulary vocabulary = vocabularyOf(protocol);
        var reader = new StepReader(vocabulary);
        var ground = new Ground(source.Require("basis").As<Basis>("basis"), source.Require("clause").Text);
        Role role = reader.ReadRole(iut, iut.Text);
        Condition[] given = reader.Conditions.ReadAll(source["given"], hasMessage: false);
        Step[] steps = reader.ReadSequence(source.Require("sequence"), ground);
        if (!Chart.Flatten(steps).Any(step => Tests(step, role)))
            throw source.Require("sequence").Error($"nothing here could fail. Add a check, or a step that the {iut.Text} must send.");

        return new TestPurpose
        {
            Id = id.Text,
            Title = source.Require("title").Text,
            Protocol = protocol,
            Iut = role,
            Clause = ground.Clause,
            Selection = source["selection"]?.Text,
            Notes = source["notes"] is { IsEmpty: false } notes ? notes.Text : null,
            Origin = $"{id.File}:{id.Line}",
            Vocabulary = vocabulary,
            Selector = source["selection"] is { } selection ? new Selection(selection) : null,
            Preconditions = given,
            Steps = steps,
            PassesIf = reader.Conditions.ReadAll(source["passes-if"], hasMessage: false),
            Slots = reader.Slots,
        };
    }

    private static bool Tests(Step step, Role iut) => step is CheckStep { Checks.Length: > 0 } or MessageStep { Checks.Length: > 0 } or MessageStep { Expectation: Expectation.Never }
        || (step is MessageStep { Expectation: Expectation.Required } message && (message.Pattern.Written.From ?? iut) == iut);

    [GeneratedRegex(@"\$\{([\w-]+)\}")]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"^[A-Za-z0-9._-]+/[A-Za-z0-9._-]+\z")]
    private static partial Regex Identifier();
}
