using System.Globalization;
using System.Security;
using System.Text.RegularExpressions;
using EctTrace.Capture;

namespace EctTrace.Reporting;

/// <summary>The time zone in which text and HTML give times.</summary>
internal static partial class Zones
{
    /// <summary>The room for a zone's name in the heading of a column of times.</summary>
    private const int LongestLabel = 13;

    private static readonly TimeSpan LargestOffset = TimeSpan.FromHours(14);

    /// <summary>
    /// Reads <c>local</c>, a name that the system knows, or an offset such as <c>+02:00</c>. Null if it is none of
    /// these.
    /// </summary>
    public static TimeZoneInfo? Find(string text)
    {
        if (text.ToUpperInvariant() is "UTC" or "GMT" or "Z")
            return TimeZoneInfo.Utc;
        if (text.Equals("local", StringComparison.OrdinalIgnoreCase))
            return TimeZoneInfo.Local;
        if (Offset().Match(text) is { Success: true } offset)
            return Fixed(offset);
        try
        {
            return TimeZoneInfo.FindSystemTimeZoneById(text);
        }
        catch (Exception error) when (error is TimeZoneNotFoundException or InvalidTimeZoneException or SecurityException)
        {
            return null;
        }
    }

    /// <summary>As in <c>UTC</c>, <c>Berlin</c> or <c>UTC+02:00</c>.</summary>
    public static string Label(this TimeZoneInfo zone) =>
        zone.Id[(zone.Id.LastIndexOf('/') + 1)..] is { Length: <= LongestLabel } name
        && !zone.Id.StartsWith("Etc/GMT", StringComparison.Ordinal)
            ? name.Replace('_', ' ')
            : "local";

    /// <summary>To the second: <c>2026-09-21 14:13:20</c>.</summary>
    public static string DateAndTime(this TimeZoneInfo zone, long time) =>
        zone.At(time).DateTime.ToString("u", CultureInfo.InvariantCulture)[..^1];

    /// <summary>As in <c>2026-09-21 14:13:20 UTC</c> or <c>2026-09-21 16:13:20 +02:00</c>.</summary>
    public static string DateTimeAndZone(this TimeZoneInfo zone, long time) =>
        $"{zone.DateAndTime(time)} {(zone == TimeZoneInfo.Utc ? "UTC" : zone.At(time).ToString("zzz", CultureInfo.InvariantCulture))}";

    /// <summary>To the microsecond, in the form of ISO 8601.</summary>
    public static string Timestamp(this TimeZoneInfo zone, long time) => zone == TimeZoneInfo.Utc
        ? Wording.Timestamp(time)
        : zone.At(time).ToString("yyyy-MM-dd'T'HH:mm:ss.ffffffzzz", CultureInfo.InvariantCulture);

    private static DateTimeOffset At(this TimeZoneInfo zone, long time) =>
        TimeZoneInfo.ConvertTime(new DateTimeOffset(CaptureTime.ToUtc(time)), zone);

    private static TimeZoneInfo? Fixed(Match offset)
    {
        int Part(string name) =>
            offset.Groups[name].Success ? int.Parse(offset.Groups[name].ValueSpan, CultureInfo.InvariantCulture) : 0;

        var size = new TimeSpan(Part("hours"), Part("minutes"), 0);
        string sign = offset.Groups["sign"].Value;
        string name = $"UTC{sign}{size.Hours:00}:{size.Minutes:00}";
        return size > LargestOffset ? null : TimeZoneInfo.CreateCustomTimeZone(name, sign == "-" ? -size : size, name, name);
    }

    [GeneratedRegex(
        "^(UTC|GMT)?(?<sign>[+-])(?<hours>[0-9]{1,2})(:?(?<minutes>[0-5][0-9]))?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex Offset();
}
