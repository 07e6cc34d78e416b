using System.Globalization;
using EctTrace.Correlation;
using EctTrace.Oracle.Language;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Diagnosis;

/// <summary>Compiles one entry of a hint file. Its steps and conditions are those of the test purpose language.</summary>
internal static class HintReader
{
    public const string Help = "Start each hint with a line such as '- id: trunk-wants-tel', and give it 'explains:' and 'text:'.";

    private static readonly Ground NoGround = new(Basis.Hint, "");

    public static HintRule Read(YamlValue source)
    {
        if (source.IsText || source.IsList)
            throw source.Error($"this is not a hint. {Help}");
        source.Allow("id", "protocol", "explains", "status", "view", "given", "sequence", "text");

        string id = source.Require("id").Text;
        Protocol protocol = source["protocol"]?.As<Protocol>("protocol") ?? Protocol.Sip;
        var reader = new StepReader(Vocabulary.For(protocol));
        Role view = source["view"] is { } role
            ? reader.ReadRole(role, role.Text)
            : protocol == Protocol.Sip ? Role.Transferor : Role.User;
        string[] explains = [.. Words(source.Require("explains")).Select(word => ReadCode(word.Source, word.Text))];
        int[] statuses = source["status"] is { } status ? [.. Words(status).Select(word => ReadStatus(word.Source, word.Text))] : [];
        Condition[] given = reader.Conditions.ReadAll(source["given"], hasMessage: false);
        MessageStep[] steps = source["sequence"] is { } sequence ? [.. sequence.Items.Select(item => ReadStep(reader, item))] : [];
        Template text = reader.Conditions.ReadTemplate(source.Require("text"), hasMessage: false);
        return new(id, protocol, view, explains, statuses, given, steps, reader.Slots, text);
    }

    /// <summary>The items of a list, or of one line with commas.</summary>
    private static IEnumerable<(YamlValue Source, string Text)> Words(YamlValue list) => list.Items.Count == 0
        ? throw list.Error("a value is missing here.")
        : list.Items.SelectMany(item => item.Text.Split(',', StringSplitOptions.TrimEntries).Select(word => (item, word)));

    private static string ReadCode(YamlValue source, string word)
    {
        string[] known = [.. KnownCodes.All, HintRule.AnyCause];
        return Array.Find(known, code => code.Equals(word, StringComparison.OrdinalIgnoreCase))
            ?? throw source.Unknown("cause or trouble", word, known);
    }

    private static int ReadStatus(YamlValue source, string word) =>
        int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out int status)
            ? status
            : throw source.Error($"'{word}' is not a status. Write a number, such as 403.");

    private static MessageStep ReadStep(StepReader reader, YamlValue source)
    {
        if (source.IsList)
            throw source.Error("this is a list in a list. Write one step after each '- '.");
        if (!source.IsText)
            source.Allow("step", "never", "where", "as");
        return (MessageStep)reader.ReadSequence(source, NoGround)[0];
    }
}
