using System.Text.Json;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Data;

/// <summary>The <c>setup</c> object of a JSON report.</summary>
internal static class SetupJson
{
    public static void Write(Utf8JsonWriter json, ReportOptions options)
    {
        json.WriteStartObject();
        WriteIfGiven(json, "title", options.Title);
        json.WriteString("version", RunSetup.Version);
        if (options.Analysis is { } analysis)
        {
            json.WriteString("profile", Names.Of(analysis.Profile));
            WriteList(json, "suites", analysis.Catalog.Suites);
            WritePics(json, analysis.Pics?.Stated);
            json.WriteStartArray("nodes");
            foreach (Node node in RunSetup.Nodes(options))
                WriteNode(json, node);
            json.WriteEndArray();
            json.WriteStartArray("waivers");
            foreach (Waiver waiver in RunSetup.Waivers(options))
                WriteWaiver(json, waiver);
            json.WriteEndArray();
            WriteList(json, "hints", analysis.Hints.OwnIds);
        }
        json.WriteEndObject();
    }

    private static void WriteNode(Utf8JsonWriter json, Node node)
    {
        json.WriteStartObject();
        json.WriteString("name", node.Name);
        WriteIfGiven(json, "vendor", node.Vendor);
        WriteIfGiven(json, "role", node.Role is { } role ? Names.Of(role) : null);
        WriteList(json, "addresses", node.Addresses.Select(RunSetup.Describe));
        WriteList(json, "identities", node.Identities);
        WritePics(json, node.Pics);
        json.WriteEndObject();
    }

    private static void WriteWaiver(Utf8JsonWriter json, Waiver waiver)
    {
        json.WriteStartObject();
        json.WriteString("product", waiver.Product);
        WriteList(json, "checks", waiver.Checks);
        WriteIfGiven(json, "finding", waiver.Finding);
        json.WriteString("reason", waiver.Reason);
        json.WriteEndObject();
    }

    private static void WritePics(Utf8JsonWriter json, IReadOnlyDictionary<string, IReadOnlyList<string>>? pics)
    {
        if (pics is null)
            return;
        json.WriteStartObject("pics");
        foreach ((string suite, IReadOnlyList<string> items) in pics)
            WriteList(json, suite, items);
        json.WriteEndObject();
    }

    private static void WriteIfGiven(Utf8JsonWriter json, string name, string? value)
    {
        if (value is not null)
            json.WriteString(name, value);
    }

    private static void WriteList(Utf8JsonWriter json, string name, IEnumerable<string> values)
    {
        json.WritePropertyName(name);
        json.WriteStrings(values);
    }
}
