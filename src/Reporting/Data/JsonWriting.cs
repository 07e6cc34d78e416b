using System.Text.Json;

namespace EctTrace.Reporting.Data;

internal static class JsonWriting
{
    public static void WriteStrings(this Utf8JsonWriter json, IEnumerable<string> values)
    {
        json.WriteStartArray();
        foreach (string value in values)
            json.WriteStringValue(value);
        json.WriteEndArray();
    }
}
