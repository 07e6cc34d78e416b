using System.Net;
using System.Net.Http.Headers;
using System.Text;
using EctTrace.Traffic;
using PuppeteerSharp;
using Chromium = EctTrace.Tests.Browser;

namespace EctTrace.Live.Tests;

public sealed class WebTests(Chromium browser) : IClassFixture<Chromium>
{
    private const string Markup = "<img src=x onerror=alert(1)>";

    [Fact]
    public void Metrics_pass_promtool_count_the_transfers_and_hold_no_text_from_the_wire()
    {
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0"]);
        int port = monitor.HttpPort;
        Assert.Contains($"http://127.0.0.1:{port}/", monitor.Errors);
        Assert.Equal((HttpStatusCode.OK, "ok\n"), Http.Get(port, "/healthz"));

        using var client = new HepClient(monitor.HepPort);
        List<byte[]> hep = [.. Samples.AsHep(Samples.Conforming()), .. Samples.AsHep(Samples.WrongMessage)];
        client.Send(hep);
        Wait.Until(() => Http.Metric(port, "transfers_total{") == 2 && Http.Metric(port, "messages_total") == hep.Count);

        string metrics = Http.Get(port, "/metrics").Body;
        Child.Run(["promtool", "check", "metrics"], metrics);
        Assert.Contains("ecttrace_transfers_total{kind=\"consultative\",outcome=\"completed\",verdict=\"pass\"} 1\n", metrics);
        Assert.Equal(1, Http.Metric(port, "transfers_total{", "verdict=\"fail\""));
        Assert.Equal(2, Http.Metric(port, "transfer_duration_seconds_count"));
        Assert.All(
            Samples.Judge(Samples.WrongMessage).Single().Results.Where(result => result.Verdict == Oracle.Verdict.Fail),
            result => Assert.Contains($"ecttrace_test_purpose_failures_total{{tp=\"{result.Purpose.Id}\"}} 1\n", metrics));
        Assert.DoesNotContain("sip:", metrics);

        Assert.Equal(HttpStatusCode.Forbidden, Http.Get(port, "/", request => request.Headers.Host = "rebound.example").Status);
        Assert.Equal(HttpStatusCode.NotFound, Http.Get(port, "/transfer?n=99").Status);
        Assert.Equal(HttpStatusCode.MethodNotAllowed, Http.Get(port, "/", request => request.Method = HttpMethod.Post).Status);
    }

    [Fact]
    public void With_a_token_everything_but_the_health_probe_asks_for_it()
    {
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0"], ["env", "ECTTRACE_HTTP_TOKEN=open:sesame"]);
        Assert.Equal(HttpStatusCode.OK, Status("/healthz", null));
        Assert.All(new[] { "/", "/metrics", "/news", "/live.js" }, path =>
        {
            Assert.Equal(HttpStatusCode.Unauthorized, Status(path, null));
            Assert.Equal(HttpStatusCode.Unauthorized, Status(path, new("Bearer", "open")));
            Assert.Equal(HttpStatusCode.Unauthorized, Status(path, new("Basic", "?")));
            Assert.Equal(HttpStatusCode.OK, Status(path, new("Bearer", "open:sesame")));
            Assert.Equal(HttpStatusCode.OK, Status(path, new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes("anyone:open:sesame")))));
        });

        HttpStatusCode Status(string path, AuthenticationHeaderValue header) => Http.Get(monitor.HttpPort, path, request => request.Headers.Authorization = header).Status;
    }

    [Fact]
    public async Task A_busy_target_passes_the_filters_leaves_evidence_is_counted_and_is_explained_before_its_results()
    {
        using var scratch = new Scratch();
        byte[] busy = new TransferFlow(Topology.Proxied(), Style.Assured, seed: 2) { TargetAnswer = 486 }.Play().ToPcap();
        Correlation.Transfer transfer = Samples.Judge(busy).Single().Transfer;
        string[] filters = ["--outcome", "failed", "--cause", "486", "--address", $"{transfer.Ladder.Messages[0].Envelope.Source}"];
        using Child monitor = Child.Monitor(
            ["--hep", "0", "--http", "0", "--format", "jsonl", "--evidence", scratch["evidence"], "--evidence-for", "incomplete", .. filters]);
        using var client = new HepClient(monitor.HepPort);
        client.Send([.. Samples.AsHep(busy), .. Samples.AsHep(Samples.Conforming())]);
        Wait.Until(() => Http.Metric(monitor.HttpPort, "transfers_total{") == 2 && monitor.Output.Length > 0);

        Assert.Equal([$"{transfer.Id} assured failed pass"], Samples.Verdicts(monitor.Output));
        Assert.Equal($"{transfer.Id}.pcapng", Path.GetFileName(Assert.Single(Directory.GetFiles(scratch["evidence"]))));
        Assert.Equal((1, 1), (Http.Metric(monitor.HttpPort, "causes_total{"), Http.Metric(monitor.HttpPort, "causes_total{cause=\"busy\"}")));

        await using Tab tab = await browser.OpenAsync($"http://127.0.0.1:{monitor.HttpPort}/");
        string digits = Reporting.PhoneNumber.Normalise(transfer.Parties.Target);
        await tab.Page.TypeAsync("#search", $"00{digits[0]} ({digits[1..4]}) {digits[4..7]}-{digits[7..]}");
        await tab.Page.ClickAsync(".row:not([hidden]) > summary time");
        await tab.Page.WaitForSelectorAsync(".row[open] svg .arrow");
        Assert.StartsWith("not moved", await tab.Page.EvaluateExpressionAsync<string>("document.querySelector('.row').textContent"));
        string view = await tab.Page.EvaluateExpressionAsync<string>("document.querySelector('.transfer').textContent");
        Assert.Matches("(?is)not moved.*why.*busy.*who.*target.*rfc3515/", view);
        Assert.Empty(tab.Errors);
    }

    [Fact]
    public async Task The_page_shows_transfers_as_they_come_and_opens_their_ladders()
    {
        var marked = new TransferFlow(Topology.Proxied(), Style.Assured);
        marked.Flow.Alter(Steps.Refer, refer => refer["Subject"] = refer["User-Agent"] = Markup);
        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0"], ["env", "ECTTRACE_HTTP_TOKEN=sesame"]);
        using var client = new HepClient(monitor.HepPort);
        await using Tab tab = await browser.OpenAsync($"http://anyone:sesame@127.0.0.1:{monitor.HttpPort}/");
        IPage page = tab.Page;
        Assert.Empty(await page.QuerySelectorAllAsync(".row"));

        client.Send([.. Samples.AsHep(marked.Play().ToPcap()), .. Samples.AsHep(Samples.WrongMessage)]);
        await page.WaitForFunctionAsync("() => document.querySelectorAll('.row').length == 2 && document.querySelector('.totals b').textContent == 2");
        Assert.Equal(["fail", "pass"], await Shown());

        await page.ClickAsync(".row[data-verdict=pass] > summary time");
        await page.WaitForSelectorAsync(".row[open] svg .arrow");
        Assert.Contains($"Subject: {Markup}", await page.EvaluateExpressionAsync<string>("document.querySelector('.message:not([hidden])').textContent"));
        Assert.Null(await page.QuerySelectorAsync("img"));
        await page.EvaluateExpressionAsync("document.querySelector('.arrow').dispatchEvent(new MouseEvent('click', { bubbles: true }))");
        Assert.Contains("INVITE sip:", await page.EvaluateExpressionAsync<string>("document.querySelector('.message:not([hidden])').textContent"));

        await page.EvaluateExpressionAsync("document.querySelector('.totals [data-verdict=fail]').click()");
        Assert.Equal(["fail"], await Shown());
        await page.TypeAsync("#search", "nobody");
        Assert.Empty(await Shown());
        Assert.Empty(tab.Errors);
        Assert.All(tab.Requests, url => Assert.Matches($@"^(data:|http://[^/]*127\.0\.0\.1:{monitor.HttpPort}/)", url));

        monitor.Stop();
        await page.WaitForSelectorAsync("#offline:not([hidden])");

        Task<string[]> Shown() => page.EvaluateExpressionAsync<string[]>("[...document.querySelectorAll('.row:not([hidden])')].map(row => row.dataset.verdict)");
    }
}
