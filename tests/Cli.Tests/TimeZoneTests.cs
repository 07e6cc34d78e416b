namespace EctTrace.Cli.Tests;

public sealed class TimeZoneTests
{
    /// <summary>Its transfer starts at 14:13:23 UTC on 21 September 2026.</summary>
    private static readonly string Capture = Tool.Trace("rfc5589-fig04.pcap");

    [Theory]
    [InlineData("Europe/Berlin", "Berlin", "2026-09-21 16:13:23", "+02:00")]
    [InlineData("America/Los_Angeles", "Los Angeles", "2026-09-21 07:13:23", "-07:00")]
    [InlineData("+05:30", "UTC+05:30", "2026-09-21 19:43:23", "+05:30")]
    [InlineData("UTC+10", "UTC+10:00", "2026-09-22 00:13:23", "+10:00")]
    [InlineData("-0300", "UTC-03:00", "2026-09-21 11:13:23", "-03:00")]
    public void Text_and_HTML_give_times_in_the_zone(string zone, string label, string start, string offset)
    {
        Assert.Matches($@"^TIME \({label.Replace("+", @"\+")}\) +ID .*\n{start}  ", Tool.Run("analyze", Capture, "--time-zone", zone).Output);
        Assert.Matches($@"Times count from {start.Replace(' ', 'T')}\.\d+\{offset}\n", Tool.Run("show", Capture, "--time-zone", zone).Output);
        Assert.Contains($"<time>{start}</time>", Tool.Run("analyze", Capture, "--time-zone", zone, "--format", "html").Output);
    }

    [Theory]
    [InlineData("json")]
    [InlineData("csv")]
    public void Data_keeps_UTC(string format) => Assert.Equal(
        Tool.Run("analyze", Capture, "--format", format).Output, Tool.Run("analyze", Capture, "--format", format, "--time-zone", "+02:00").Output);

    [Fact]
    public void Local_is_the_zone_of_the_system() =>
        Assert.Contains("\n2026-09-21 23:13:23  ", Tool.Shell("TZ=Asia/Tokyo $TOOL analyze \"$1\" --time-zone local", Capture).Output);

    [Theory]
    [InlineData("2026-09-21 16:13", 1)]
    [InlineData("2026-09-21 16:14", 0)]
    [InlineData("2026-09-21T14:14Z", 0)]
    public void A_filter_takes_the_time_that_the_report_shows(string since, int kept) =>
        Assert.Equal(kept, Tool.Json(Capture, "--time-zone", "Europe/Berlin", "--since", since).Transfers.Count);

    [Theory]
    [InlineData("Mars/Olympus", "2026-01-01", "--time-zone takes local")]
    [InlineData("Europe", "2026-01-01", "--time-zone takes local")]
    [InlineData("", "2026-01-01", "--time-zone takes local")]
    [InlineData("+15", "2026-01-01", "--time-zone takes local")]
    [InlineData("Europe/Berlin", "2026-10-25 02:30", "add the offset")]
    [InlineData("Europe/Berlin", "2026-03-29 02:30", "add the offset")]
    public void A_zone_or_a_time_that_does_not_exist_is_refused(string zone, string since, string cause) =>
        Tool.Run("analyze", Capture, "--time-zone", zone, "--since", since).AssertRefused(cause);
}
