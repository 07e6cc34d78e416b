using System.Text.Json;

namespace EctTrace.Correlation;

/// <summary>How enum values are spelled in reports and in users' files: <c>TransferorAs</c> is <c>transferor-as</c>.</summary>
internal static class Names
{
    public static string Of<T>(T value) where T : struct, Enum => Table<T>.Names[Array.IndexOf(Table<T>.Values, value)];

    public static IReadOnlyList<string> All<T>() where T : struct, Enum => Table<T>.Names;

    public static bool TryParse<T>(string name, out T value) where T : struct, Enum
    {
        int index = Array.FindIndex(Table<T>.Names, known => known.Equals(name, StringComparison.OrdinalIgnoreCase));
        value = index < 0 ? default : Table<T>.Values[index];
        return index >= 0;
    }

    private static class Table<T> where T : struct, Enum
    {
        public static readonly T[] Values = Enum.GetValues<T>();
        public static readonly string[] Names = Array.ConvertAll(Enum.GetNames<T>(), JsonNamingPolicy.KebabCaseLower.ConvertName);
    }
}
