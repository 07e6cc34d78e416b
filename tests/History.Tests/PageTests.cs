using System.Globalization;
using System.Text.Json.Nodes;
using EctTrace.Traffic;
using PuppeteerSharp;
using Chromium = EctTrace.Tests.Browser;

namespace EctTrace.History.Tests;

public sealed class PageTests(Chromium browser) : WithHistory, IClassFixture<Chromium>
{
    private const string Markup = "\"><img src=x>";

    [Fact]
    public async Task Someone_pages_narrows_the_chart_finds_a_number_reads_its_ladder_and_downloads_it()
    {
        JsonArray all = Add(Save("load.pcap", Load)).Transfers;
        JsonNode wanted = all.First(transfer => (string)transfer["outcome"] == "failed");
        (string id, string target) = ((string)wanted["id"], (string)wanted["parties"]["target"]);
        using Child server = Serve("env", "ECTTRACE_HTTP_TOKEN=sesame");
        await using Tab tab = await browser.OpenAsync($"http://anyone:sesame@127.0.0.1:{server.HttpPort}/");
        IPage page = tab.Page;
        Assert.Equal(all.Count, await Total(page));

        string[] first = await Rows(page);
        await Follow(page, "[rel=next]");
        string[] newest = [.. all.OrderByDescending(transfer => (string)transfer["start"], StringComparer.Ordinal).Select(transfer => (string)transfer["id"])];
        Assert.Equal(newest[..100], first.Concat(await Rows(page)));
        await Follow(page, "[rel=prev]");
        Assert.Equal(first, await Rows(page));
        Assert.Null(await page.QuerySelectorAsync("[rel=prev]"));

        await Follow(page, ".bars a:has(.failed)");
        var range = System.Web.HttpUtility.ParseQueryString(new Uri(page.Url).Query);
        Assert.Equal(Ids(Search("--since", range["since"], "--until", range["until"]).Transfers), (await Rows(page)).Order());
        Assert.InRange(await Total(page), 1, all.Count / 4);
        await Follow(page, "#targets a");
        Assert.Single(await Rows(page));
        await Follow(page, "#query a");

        await Follow(page, ".totals [data-outcome=failed]");
        Assert.Equal(Ids(Search("--outcome", "failed").Transfers), (await Rows(page)).Order());
        string digits = target.Split('+', '@')[1];
        await page.TypeAsync("[name=party]", $"00{digits[0]} ({digits[1..4]}) {digits[4..7]}-{digits[7..]}");
        await Follow(page, "#find");
        Assert.Equal([id], await Rows(page));
        Assert.Matches(@"/\?party=001[^&]+&outcome=failed$", page.Url);

        await page.ClickAsync(".row > summary time");
        await page.WaitForSelectorAsync(".row[open] svg .arrow");
        await Follow(page, ".row > summary a");
        Assert.EndsWith($"/transfers/{id}", page.Url);
        await page.EvaluateExpressionAsync("document.querySelector('.arrow').dispatchEvent(new MouseEvent('click', { bubbles: true }))");
        Assert.Contains("INVITE sip:", await Text(page, ".message:not([hidden])"));

        await page.Client.SendAsync("Page.setDownloadBehavior", new { behavior = "allow", downloadPath = Folder });
        await page.ClickAsync(".pcapng");
        Wait.Until(() => File.Exists(PathOf($"{id}.pcapng")));
        JsonNode again = Tool.Json(PathOf($"{id}.pcapng")).Transfers.Single();
        Assert.Equal((id, "failed", (string)wanted["verdict"]), ((string)again["id"], (string)again["outcome"], (string)again["verdict"]));
        Assert.Empty(tab.Errors);
        Assert.All(tab.Requests, url => Assert.Matches($@"^(data:|http://[^/]*127\.0\.0\.1:{server.HttpPort}/)", url));
    }

    [Fact]
    public async Task Times_are_local_or_utc_new_transfers_appear_and_text_stays_text()
    {
        var marked = new TransferFlow(Topology.Proxied(), Style.Assured) { TargetAnswer = 486 };
        marked.Flow.Alter(Steps.Refer, refer => refer["Subject"] = refer["User-Agent"] = Markup);
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "--history", History]);
        await using Tab tab = await browser.OpenAsync($"http://127.0.0.1:{monitor.HttpPort}/");
        IPage page = tab.Page;
        await page.EmulateTimezoneAsync("Asia/Kolkata");
        Assert.Equal("The history is empty.", await Text(page, "#none"));

        using var client = new HepClient(monitor.HepPort);
        client.Send(Samples.AsHep(marked.Play().ToPcap()));
        await page.WaitForSelectorAsync(".row");
        DateTime start = DateTime.Parse((string)Search().Transfers.Single()["start"], CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal);
        string Written(double hours) => start.AddHours(hours).ToString("s", CultureInfo.InvariantCulture);
        Assert.Equal(Written(5.5).Replace('T', ' '), await Text(page, ".row time"));

        await page.EvaluateFunctionAsync("time => document.querySelector('[name=since]').value = time", Written(5.5));
        await page.TypeAsync("[name=product]", Markup);
        await Follow(page, "#find");
        Assert.Contains($"since={Written(0)}Z", page.Url);
        Assert.Equal(Markup, await page.EvaluateExpressionAsync<string>("document.querySelector('[name=product]').value"));
        await page.SelectAsync("#zone", "utc");
        await page.ReloadAsync();
        Assert.Equal(Written(0).Replace('T', ' '), await Text(page, ".row time"));
        Assert.StartsWith(await page.EvaluateExpressionAsync<string>("document.querySelector('[name=since]').value"), Written(0));

        await page.ClickAsync(".row > summary time");
        await page.WaitForSelectorAsync(".row[open] svg .arrow");
        Assert.Contains($"Subject: {Markup}", await Text(page, ".messages"));
        Assert.Null(await page.QuerySelectorAsync("img"));
        Assert.Empty(tab.Errors);

        await page.GoToAsync($"http://127.0.0.1:{monitor.HttpPort}/?cause={Uri.EscapeDataString(Markup)}");
        Assert.Contains($"not '{Markup}'", await Text(page, "#results"));
        Assert.Null(await page.QuerySelectorAsync("img"));
        monitor.Stop();
        await page.WaitForSelectorAsync("#offline:not([hidden])");
    }

    private static Task Follow(IPage page, string selector) => Task.WhenAll(page.WaitForNavigationAsync(), page.ClickAsync(selector));

    private static Task<string> Text(IPage page, string selector) =>
        page.EvaluateFunctionAsync<string>("selector => document.querySelector(selector).textContent", selector);

    private static async Task<int> Total(IPage page) => int.Parse(await Text(page, ".totals b"), CultureInfo.InvariantCulture);

    private static Task<string[]> Rows(IPage page) => page.EvaluateExpressionAsync<string[]>("[...document.querySelectorAll('.row')].map(row => row.id)");
}
