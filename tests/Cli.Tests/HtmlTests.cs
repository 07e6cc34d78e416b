using System.Text.Json.Nodes;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Html;
using EctTrace.Traffic;
using PuppeteerSharp;
using PuppeteerSharp.Media;
using Browser = EctTrace.Tests.Browser;

namespace EctTrace.Cli.Tests;

/// <summary>The HTML report in a real browser. Every test ends by checking that the page raised no error and fetched nothing.</summary>
public sealed class HtmlTests(Browser browser) : InFolder, IClassFixture<Browser>
{
    private static readonly string[] OneOfEach = [Tool.Passing, Tool.Failing, Tool.Doubtful, Tool.Isdn, "--separately"];

    [Fact]
    public Task The_list_can_be_filtered_and_searched() => Drive(Report(OneOfEach), async page =>
    {
        JsonArray transfers = Tool.Json(OneOfEach).Transfers;
        string[] ids = [.. transfers.Select(transfer => (string)transfer["id"])];
        Assert.Equal(ids.Order(), (await Visible(page)).Order());
        Assert.Contains("1 violating", await Text(page, ".totals"));

        await page.SelectAsync("#verdict", "inconclusive");
        Assert.Equal([ids[2]], await Visible(page));
        await page.ClickAsync(".totals [data-verdict=fail]");
        Assert.Equal([ids[1]], await Visible(page));
        await page.ClickAsync("#clear");
        await page.ClickAsync(".common.violation");
        Assert.Equal([ids[1]], await Visible(page));
        await page.ClickAsync("#clear");
        await page.TypeAsync("#search", ((string)transfers[0]["dialogs"][0]["callId"])[..10].ToUpperInvariant());
        Assert.Equal([ids[0]], await Visible(page));
        Assert.Equal("1 of 4 match", await Text(page, "#count"));
    });

    [Fact]
    public Task The_list_can_be_filtered_by_outcome_cause_product_address_and_number()
    {
        Trace busy = Incidents.Busy("Q.850;cause=17");
        var target = (Phone)busy.Packets.First(packet => packet.Message.Status == 486).From;
        Trace refused = Incidents.Refused(501, refer => refer["User-Agent"] = "Other/1", seed: 2);
        string capture = Save("three.pcap", busy.MergedWith(refused, Incidents.Answered(200, seed: 3)).ToPcap());
        string[] Ids(string outcome) => [(string)Assert.Single(Tool.Json(capture, "--outcome", outcome).Transfers)["id"]];

        return Drive(Report(capture), async page =>
        {
            async Task Keeps(string outcome, Task filter)
            {
                await filter;
                Assert.Equal(Ids(outcome), await Visible(page));
                await page.ClickAsync("#clear");
                Assert.Equal(3, (await Visible(page)).Length);
            }

            await Keeps("completed", page.SelectAsync("#outcome", "completed"));
            await Keeps("rejected", page.ClickAsync(".totals [data-outcome=rejected]"));
            await Keeps("rejected", page.SelectAsync("#cause", "refer-refused"));
            await Keeps("failed", page.SelectAsync("#product", await page.EvaluateExpressionAsync<string>(
                "[...document.querySelector('#product').options].find(option => option.text === 'Deskphone/7').value")));
            await Keeps("failed", page.ClickAsync(".overview .card:nth-child(3) .common"));
            await Keeps("rejected", page.ClickAsync(".matrix td.rejected a"));
            await Keeps("failed", page.TypeAsync("#search", target.Address));
            await Keeps("failed", page.TypeAsync("#search", $"00{target.Number[1..3]} {target.Number[3..6]}-{target.Number[6..]}"));
        });
    }

    [Fact]
    public Task A_ladder_opens_at_the_deciding_message_whose_reason_stays_text()
    {
        const string Reason = "SIP;text=\"</dd><img src=x onerror=alert(1)>\"";

        return Drive(Report(Save("busy.pcap", Incidents.Busy(Reason).ToPcap())), async page =>
        {
            Assert.StartsWith("SIP/2.0 486", await Text(page, ".message:not([hidden]) pre"));
            Assert.NotNull(await page.QuerySelectorAsync("details.setup:not([open])"));
            Assert.Equal(Reason, (await Text(page, ".answer .reason")).Trim());
            Assert.Empty(await page.QuerySelectorAllAsync("img"));
        });
    }

    [Fact]
    public Task A_click_on_an_arrow_shows_its_message_with_the_faulty_header_marked() => Drive(Report(OneOfEach), async page =>
    {
        await page.ClickAsync(".row[data-verdict=fail] > summary time");

        await page.ClickAsync(".row[open] .setup > summary");
        await page.ClickAsync(".row[open] .arrow");
        Assert.StartsWith("INVITE sip:", await Text(page, ".row[open] .message:not([hidden]) pre"));
        Assert.Null(await page.QuerySelectorAsync(".row[open] .message:not([hidden]) mark"));
        await page.ClickAsync(".row[open] .arrow.violation");
        Assert.StartsWith("Event: ", await Text(page, ".row[open] .message:not([hidden]) mark"));
        Assert.Matches(@"NOTIFY.*\s+frame \d+ faulty", await Text(page, ".row[open] .result[open] .steps .faulty"));
    });

    [Fact]
    public Task A_link_opens_its_transfer_and_the_keyboard_does_the_rest() => Drive(Report(OneOfEach) + "#" + Captures.Only(Tool.Passing).Transfer.Id, async page =>
    {
        await page.WaitForSelectorAsync(".row[open][data-verdict=pass] > summary:focus");

        for (int tabs = 0; tabs < 20 && await page.QuerySelectorAsync(".arrow:focus") is null; tabs++)
            await page.Keyboard.PressAsync("Tab");
        await page.Keyboard.PressAsync("Home");
        await page.Keyboard.PressAsync("ArrowDown");
        Assert.StartsWith("SIP/2.0 1", await Text(page, ".row[open] .message:not([hidden]) pre"));
        await page.Keyboard.PressAsync("/");
        Assert.NotNull(await page.QuerySelectorAsync("#search:focus"));
    });

    [Fact]
    public Task Markup_from_the_wire_stays_text()
    {
        const string Attack = "</pre></script><img src=x onerror=alert(1)>'";
        byte[] capture = Captures.Failing(eventName: Attack.Replace(" ", "/"), habit: message =>
        {
            message["P-Asserted-Identity"] = $"\"{Attack}\" <sip:a@example.net>";
            message["User-Agent"] = message["Server"] = "\" onfocus=\"alert(1)\"><img src=y>";
        });

        return Drive(Report(Save("<img src=z>.pcap", capture)), async page =>
        {
            Assert.Empty(await page.QuerySelectorAllAsync("img, [onfocus], [onerror]"));
            Assert.Contains($"\"{Attack}\"", await Text(page, ".message:not([hidden]) pre"));
            Assert.Contains("<img src=y>", await Text(page, ".matrix"));
            Assert.Contains("<img src=z>", await page.GetTitleAsync());
        });
    }

    [Fact]
    public Task It_is_dark_on_request_and_light_on_paper() => Drive(Report(Tool.Failing), async page =>
    {
        Task<int> Brightness() => page.EvaluateExpressionAsync<int>("Number(getComputedStyle(document.querySelector('.list')).backgroundColor.match(/\\d+/)[0])");

        await page.EmulateMediaFeaturesAsync([new MediaFeatureValue { MediaFeature = MediaFeature.PrefersColorScheme, Value = "light" }]);
        Assert.True(await Brightness() > 200);
        await page.ClickAsync("#theme");
        Assert.True(await Brightness() < 60);
        await page.EmulateMediaTypeAsync(MediaType.Print);
        Assert.True(await Brightness() > 200);
        Assert.False(await page.EvaluateExpressionAsync<bool>("document.querySelector('nav').checkVisibility()"));
    });

    [Fact]
    public Task A_capture_with_no_transfer_gives_a_page_that_says_so() => Drive(Report(Tool.Trace("not-a-transfer-conference.pcap")), async page =>
        Assert.StartsWith("No transfer", await Text(page, ".notice")));

    [Fact]
    public Task Of_ten_thousand_transfers_the_failures_keep_their_ladders_and_the_page_says_so() =>
        Drive(Crowd(10_000, failEvery: 250, new PageBudget(Details: 60, PlainBytes: 200_000)) + $"#{10_000:x12}", async page =>
        {
            Assert.Contains("ladders for 60 of the 10,000 transfers, keeping lost calls and violations first", await Text(page, "#left-out"));
            await page.WaitForSelectorAsync(".row[open] .arrow.violation");
            Assert.Equal(51, (await Visible(page)).Length);

            await page.ClickAsync("#more");
            Assert.Equal(201, (await Visible(page)).Length);
            await page.SelectAsync("#verdict", "fail");
            Assert.Equal(40, (await Visible(page)).Length);
            Assert.Empty(await page.QuerySelectorAllAsync(".row[data-verdict=fail] .left-out"));
            await page.ClickAsync("#clear");
            await page.Keyboard.SendCharacterAsync($"{7777:x12} transfers");
            Assert.Equal([$"{7777:x12}"], await Visible(page));
        });

    [Fact]
    public Task Past_the_most_rows_the_failures_stay_listed() => Drive(Crowd(100, failEvery: 10, new PageBudget(Rows: 12)), async page =>
    {
        Assert.Contains("lists 12 of the 100 transfers", await Text(page, "#left-out"));
        Assert.Equal(10, (await page.QuerySelectorAllAsync(".row[data-verdict=fail]")).Length);
        Assert.Contains("90 conforming", await Text(page, ".totals"));
    });

    private static Task<string> Text(IPage page, string selector) => page.EvaluateFunctionAsync<string>("s => document.querySelector(s).innerText", selector);

    private static Task<string[]> Visible(IPage page) =>
        page.EvaluateExpressionAsync<string[]>("[...document.querySelectorAll('.row')].filter(row => row.checkVisibility()).map(row => row.id)");

    private string Report(params string[] args) => new Uri(Save("report.html", Tool.Run(["analyze", .. args, "--format", "html"]).Bytes)).AbsoluteUri;

    private string Crowd(int count, int failEvery, PageBudget budget)
    {
        (JudgedTransfer passing, JudgedTransfer failing) = (Captures.Only(Tool.Passing), Captures.Only(Tool.Failing));
        var page = new MemoryStream();
        using var writer = new HtmlReport(page, new ReportOptions(), budget);
        for (int number = 1; number <= count; number++)
            writer.Write(Captures.Numbered(number % failEvery == 0 ? failing : passing, number));
        writer.Complete(new Summary { Transfers = count });
        return new Uri(Save("crowd.html", page.ToArray())).AbsoluteUri;
    }

    private async Task Drive(string url, Func<IPage, Task> steps)
    {
        await using Tab tab = await browser.OpenAsync(url);
        await steps(tab.Page);
        Assert.Empty(tab.Errors);
        Assert.Equal(url.Split('#')[0], Assert.Single(tab.Requests).Split('#')[0]);
    }
}
