using System.Text.Json;
using EctTrace.Correlation;

namespace EctTrace.History.Records;

/// <summary>Reads the fields of a record. One that is left out is null, false or empty.</summary>
internal static class JsonFields
{
    public static JsonElement? Optional(this JsonElement owner, string name) =>
        owner.TryGetProperty(name, out JsonElement value) ? value : null;

    public static string Text(this JsonElement owner, string name) => owner.GetProperty(name).GetString() ?? "";

    public static string? OptionalText(this JsonElement owner, string name) => owner.Optional(name)?.GetString();

    public static long Long(this JsonElement owner, string name) => owner.GetProperty(name).GetInt64();

    public static int Int(this JsonElement owner, string name) => owner.GetProperty(name).GetInt32();

    public static bool Flag(this JsonElement owner, string name) => owner.Optional(name)?.GetBoolean() ?? false;

    public static T Choice<T>(this JsonElement owner, string name) where T : struct, Enum => owner.GetProperty(name).As<T>();

    public static T? OptionalChoice<T>(this JsonElement owner, string name) where T : struct, Enum => owner.Optional(name)?.As<T>();

    public static T As<T>(this JsonElement value) where T : struct, Enum => Names.TryParse(value.GetString() ?? "", out T choice)
        ? choice
        : throw new FormatException($"this release does not know the value {value.GetRawText()}");

    public static T[] List<T>(this JsonElement owner, string name, Func<JsonElement, T> read) =>
        owner.Optional(name) is { } array ? [.. array.EnumerateArray().Select(read)] : [];
}
