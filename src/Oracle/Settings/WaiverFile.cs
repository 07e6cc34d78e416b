using EctTrace.Oracle.Language;

namespace EctTrace.Oracle.Settings;

/// <summary>Reads a waiver file: the known faults of products, each with the reason why it is let pass.</summary>
public static class WaiverFile
{
    private const string Help = "Write 'waivers:', and under it '- product: NAME' with 'check:' and 'reason:' for each waiver.";

    /// <param name="catalog">The catalogue whose test purposes the file may name, if it has some of the user's own.</param>
    /// <exception cref="SettingsException">The file cannot be read, or holds a mistake.</exception>
    public static IReadOnlyList<Waiver> Load(string path, Catalog? catalog = null)
    {
        YamlValue document = YamlFile.LoadOne(path, Help);
        if (document.IsText)
            throw document.Error($"this is not a waiver file. {Help}");
        YamlValue list = document.IsList ? document : document.Allow("waivers").Require("waivers");
        return [.. list.Items.Select(source => Read(source, catalog ?? Catalog.Default))];
    }

    private static Waiver Read(YamlValue source, Catalog catalog)
    {
        if (source.IsText || source.IsList)
            throw source.Error($"this is not a waiver. {Help}");
        source.Allow("product", "check", "finding", "reason");
        var waiver = new Waiver(source.Require("product").Text, source.Require("reason").Text)
        {
            Checks = [.. (source["check"]?.Items ?? []).Select(name => IdOf(name, catalog))],
            Finding = source["finding"]?.Text,
        };
        return waiver is { Checks: [], Finding: null }
            ? throw source.Error(
                "nothing says which fault is waived. Add 'check:' with a test purpose, 'finding:' with words of the finding, or both.")
            : waiver;
    }

    private static string IdOf(YamlValue name, Catalog catalog)
    {
        string text = name.Text;
        try
        {
            return catalog.Find(text).Id;
        }
        catch (SettingsException unknown)
        {
            throw name.Error(unknown.Message);
        }
    }
}
