using System.Globalization;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Oracle.Settings;

namespace EctTrace.Reporting;

/// <summary>
/// Reads the values of filters, as typed on a command line or in a web address. Each method takes the filter's name for its message,
/// and throws <see cref="FilterException"/>.
/// </summary>
internal static class FilterValues
{
    public static string Cause(string name, string text)
    {
        if (int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int status))
            return status.ToString(CultureInfo.InvariantCulture);
        return KnownCodes.All.FirstOrDefault(code => code.Equals(text, StringComparison.OrdinalIgnoreCase))
            ?? throw new FilterException(
                $"{name} takes a status such as 486, or one of {string.Join(", ", KnownCodes.All)}, not '{text}'");
    }

    public static NodeAddress Address(string name, string text) =>
        AddressText.TryParse(text, out NodeAddress? range, out string? problem)
            ? range
            : throw new FilterException($"{name}: {problem}");

    // The year must come first: a bare time of day would mean today, and 03/04 means different days in different countries.
    public static DateTime? Time(string name, string? text, TimeZoneInfo? zone = null) => text switch
    {
        null => null,
        [_, _, _, _, '-', ..]
            when DateTime.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal, out DateTime time)
            => time.Kind == DateTimeKind.Utc ? time : InUtc(name, time, zone ?? TimeZoneInfo.Utc),
        _ => throw new FilterException(
            $"{name} takes a date and time such as 2026-09-21T14:13:20 or 2026-09-21T16:13+02:00, not '{text}'"),
    };

    public static TimeZoneInfo Zone(string name, string? text) => text is null ? TimeZoneInfo.Utc : Zones.Find(text.Trim())
        ?? throw new FilterException($"{name} takes local, an offset such as +02:00, or a name that this system knows, such as "
            + $"{(OperatingSystem.IsWindows() ? "\"W. Europe Standard Time\"" : "Europe/Berlin")}, not '{text}'");

    private static DateTime InUtc(string name, DateTime time, TimeZoneInfo zone) =>
        zone.IsInvalidTime(time) || zone.IsAmbiguousTime(time)
            ? throw new FilterException($"{name}: the clocks of {zone.Id} change at about that time, so add the offset, as in +01:00")
            : TimeZoneInfo.ConvertTimeToUtc(time, zone);
}

/// <summary>A filter's value cannot be read. The message says what it takes.</summary>
internal sealed class FilterException(string message) : Exception(message);
