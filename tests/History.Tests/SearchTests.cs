using System.Text.Json.Nodes;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.History.Reading;
using EctTrace.History.Writing;
using EctTrace.Oracle;
using EctTrace.Reporting;

namespace EctTrace.History.Tests;

public sealed class SearchTests : WithHistory
{
    /// <summary>The filters of analyze are the reference, and their values come from the transfers themselves.</summary>
    [Fact]
    public void Every_filter_finds_what_it_finds_in_a_capture()
    {
        List<JudgedTransfer> transfers = [.. Directory.GetFiles(Repository.PathOf("traces", "pbx"), "*.pcap").Append(Tool.Mixed).Append(Tool.Isdn)
            .Select(File.ReadAllBytes).Append(Load).SelectMany(Samples.Judge).DistinctBy(judged => judged.Transfer.Id)];
        using (var store = HistoryStore.Open(new HistoryOptions(History)))
            store.Write([.. transfers.Select(EntryOf)]);
        using var reader = new HistoryReader(History);

        int found = 0;
        foreach (TransferSelector filter in transfers.Where((_, index) => index % 6 == 0).SelectMany(FiltersFor).Concat(OddFilters()))
        {
            string[] expected = [.. transfers.Where(judged => filter.Apply(judged) is not null).Select(judged => judged.Transfer.Id).Order()];
            (List<Hit> hits, Overview overview) = reader.Search(filter, search => (search.Before(null, int.MaxValue), search.Summarise()));

            Assert.True(expected.SequenceEqual(hits.Select(hit => hit.Id).Order()), string.Join(' ', [.. filter.Parties, .. filter.CallIds, .. filter.Causes, filter.ToString()]));
            Assert.Equal(expected.Length, overview.Total);
            found += Math.Sign(expected.Length);
        }
        Assert.True(found > 300);
    }

    [Fact]
    public void The_bars_count_what_is_in_their_range_whichever_tallies_they_come_from()
    {
        var random = new Random(2);
        Entry model = EntryOf(Samples.Judge(Samples.Conforming()).Single());
        long Moment() => model.Start + ((long)(Math.Pow(random.NextDouble(), 4) * 20 * 86400) * CaptureTime.Second);
        Entry[] entries = [.. Enumerable.Range(0, 600).Select(index => model with
        {
            Id = $"{index:x12}", Start = Moment(), Outcome = index % 3 == 0 ? "failed" : "completed", Cause = index % 3 == 0 ? "busy" : "", Target = $"{index % 2}",
        })];
        using (var store = HistoryStore.Open(new HistoryOptions(History)))
            store.Write(entries);
        using var reader = new HistoryReader(History);

        HashSet<long> widths = [];
        for (int round = 0; round < 100; round++)
        {
            long[] ends = [.. new[] { Moment(), Moment() }.Order()];
            Entry[] inRange = [.. entries.Where(entry => entry.Start >= ends[0] && entry.Start < ends[1])];
            Overview overview = reader.Search(new() { Since = CaptureTime.ToUtc(ends[0]), Until = CaptureTime.ToUtc(ends[1]) }, search => search.Summarise());

            long width = overview.Bars.Width;
            Assert.Equal(
                inRange.CountBy(entry => (entry.Start / width * width, entry.Cause)).Select(bar => (bar.Key, (long)bar.Value)).Order(),
                overview.Tallies.GroupBy(tally => (tally.Bar, tally.Cause), (bar, tallies) => (bar, tallies.Sum(tally => tally.Count))).Order());
            Assert.Equal(
                inRange.Where(entry => entry.Outcome == "failed").CountBy(entry => entry.Target).Select(rank => (rank.Key, (long)rank.Value)).Order(),
                overview.Targets.Order());
            widths.Add(width / CaptureTime.Second);
        }
        Assert.True(widths.Min() < 60 && widths.Contains(600) && widths.Max() > 3600);
    }

    [Theory]
    [InlineData("jsonl")]
    [InlineData("csv")]
    public void Search_writes_the_lines_that_analyze_writes(string format)
    {
        Run analysed = Tool.Run("analyze", Tool.Mixed, "--format", format, "--history", History);
        Run searched = Tool.Run("search", History, "--format", format);

        Assert.Equal(analysed.Lines.Order(), searched.Lines.Order());
        Assert.Equal(analysed.Status, searched.Status);
    }

    [Fact]
    public void Search_has_the_other_formats_a_limit_and_the_exit_status_of_analyze()
    {
        Add(Tool.Failing);
        JsonArray mixed = Add(Tool.Mixed).Transfers;
        JsonArray all = Search().Transfers;

        Run run = Tool.Run("search", History, "-o", PathOf("r.html"), "-o", PathOf("r.xml"), "-o", "-");
        Assert.Equal(1, run.Status);
        Assert.Contains($"{mixed.Count + 1} transfers in all", run.Output);
        Assert.All(Ids(all), id => Assert.All([run.Output, File.ReadAllText(PathOf("r.html")), File.ReadAllText(PathOf("r.xml"))], report => Assert.Contains(id, report)));
        Assert.Equal(all.Select(transfer => (string)transfer["start"]).Order(), all.Select(transfer => (string)transfer["start"]));
        Assert.Equal(Ids(all.TakeLast(2)), Ids(Search("--limit", "2").Transfers));
        Assert.Equal([Tool.Failing, Tool.Mixed], all.Select(transfer => (string)transfer["file"]).Distinct().OrderByDescending(file => file == Tool.Failing));
        Assert.DoesNotContain((string)mixed[0]["parties"]["target"], Search("--mask").Output);

        Run none = Tool.Run("search", History, "--party", "nobody");
        Assert.Equal((0, "No transfer in the history passes the filters."), (none.Status, none.Lines[0]));
    }

    [Fact]
    public void Show_and_extract_take_a_history()
    {
        string[] ids = Ids(Add(Tool.Mixed).Transfers);
        string isdn = Ids(Add(Tool.Isdn).Transfers).Single();

        Assert.Equal(Tool.Run("show", Tool.Mixed, "-t", ids[0], "-m").Output, Tool.Run("show", History, "-t", ids[0][..6], "-m").Output);
        Assert.Equal(Samples.Analyze(File.ReadAllBytes(Tool.Isdn)), Samples.Analyze(Tool.Run("extract", History, "-t", isdn, "-o", "-").Bytes));
        Assert.Equal(0, Tool.Run("extract", History, "-t", ids[1], "-o", PathOf("t.pcapng")).Status);
        Assert.Contains("REFER", Tool.Tshark("-r", PathOf("t.pcapng"), "-T", "fields", "-e", "sip.Method").Lines);

        Tool.Run("show", History).AssertRefused("there are several transfers");
        Tool.Run("show", History, "-t", "000000").AssertRefused("no transfer in the history has an id that starts with '000000'");
        Tool.Run("show", History, "-t", isdn, "--party", "nobody").AssertRefused("passes the filters");
        Tool.Run("show", History, "-t", isdn, "--profile", "strict").AssertRefused("--profile is for captures");
        Tool.Run("show", History, Tool.Passing).AssertRefused("is a history");
        Tool.Run("analyze", History).AssertRefused("'ecttrace search");
    }

    private static IEnumerable<TransferSelector> FiltersFor(JudgedTransfer judged)
    {
        Transfer transfer = judged.Transfer;
        string party = transfer.Parties.Target ?? transfer.Parties.Transferor ?? "none";
        string number = PhoneNumber.Normalise(party) ?? "1234";
        string callId = transfer.Dialogs[^1].CallId;
        Endpoint endpoint = transfer.Ladder.Messages[^1].Envelope.Source;
        DateTime start = CaptureTime.ToUtc(transfer.Start);
        string[] spellings =
        [
            party, party.ToUpperInvariant(), party[^3..], party[..2], number, "+" + number, "00" + number, "0" + number[1..], "+49" + number,
            string.Join('-', number.Chunk(2).Select(digits => new string(digits))), number[..^1], number[^2..],
        ];
        return
        [
            .. spellings.Select(spelling => new TransferSelector { Parties = [spelling] }),
            new() { Parties = [party, "nobody"], CallIds = [callId] },
            new() { CallIds = [callId[1..^1]] },
            new() { CallIds = [callId.ToUpperInvariant()] },
            new() { Products = [(transfer.Products().FirstOrDefault() ?? "none")[1..].ToLowerInvariant()] },
            new() { Addresses = [FilterValues.Address("", $"{endpoint.Address}")], Outcomes = [transfer.Outcome] },
            new() { Verdicts = [judged.Verdict], Outcomes = [Outcome.Failed, Outcome.Rejected] },
            new() { Causes = [transfer.Cause?.Code ?? "busy", .. transfer.Troubles.Select(trouble => trouble.Code)] },
            new() { Causes = [$"{transfer.Cause?.Status ?? 0}"] },
            new() { Since = start, Until = start.AddMinutes(40) },
            new() { Until = start, Parties = [number[..2]] },
        ];
    }

    private static IEnumerable<TransferSelector> OddFilters() =>
    [
        .. new[] { "", "%", "___", "\"", "a\"b\"c", "x' OR '1'='1", "sip:*", "NEAR(a b)", "abc\0def", "äöü€😀", "127.0.0", "5060" }
            .SelectMany(text => new TransferSelector[] { new() { Parties = [text] }, new() { CallIds = [text] }, new() { Products = [text] } }),
        new() { Since = DateTime.MinValue, Until = DateTime.MaxValue },
        new() { Since = DateTime.MaxValue },
        new() { Until = new DateTime(1900, 1, 1) },
        new() { Since = new DateTime(1971, 1, 1), Until = new DateTime(2262, 1, 1) },
    ];
}
