using System.Net;
using System.Text.Json.Nodes;

namespace EctTrace.History.Tests;

public sealed class ApiTests : WithHistory
{
    [Fact]
    public void The_routes_page_through_a_search_give_each_transfer_and_explain_mistakes()
    {
        JsonArray analysed = Add(Save("load.pcap", Load)).Transfers;
        using Child server = Serve();
        (HttpStatusCode Status, JsonNode Json) Get(string path) => Http.Get(server.HttpPort, "/api/" + path) is var reply ? (reply.Status, JsonNode.Parse(reply.Body)) : default;

        // A transfer that is added between two pages moves nothing.
        List<JsonNode> paged = [];
        for (string next = "transfers?outcome=completed&limit=40"; next is not null;)
        {
            JsonNode page = Get(next).Json;
            paged.AddRange(page["transfers"].AsArray());
            next = (string)page["next"];
            Add(Tool.Trace("asterisk-attended-basic.pcap"));
        }
        Assert.Equal(Ids(analysed.Where(transfer => (string)transfer["outcome"] == "completed")), Ids(paged));
        Assert.Equal(paged.Select(transfer => (string)transfer["start"]).OrderDescending(), paged.Select(transfer => (string)transfer["start"]));

        JsonNode failed = Get("transfers?outcome=failed&limit=1").Json;
        int failures = analysed.Count(transfer => (string)transfer["outcome"] == "failed");
        Assert.Equal((failures, failures), ((int)failed["total"], (int)failed["outcomes"]["failed"]));
        Assert.True(JsonNode.DeepEquals(failed["transfers"][0], Get((string)failed["links"][0]).Json));

        foreach ((string path, HttpStatusCode status, string cause) in new[]
        {
            ("transfers?number=1", HttpStatusCode.BadRequest, "there is no parameter 'number'"),
            ("transfers?outcome=lost", HttpStatusCode.BadRequest, "outcome takes one of"),
            ("transfers?since=yesterday", HttpStatusCode.BadRequest, "since takes a date and time"),
            ("transfers?since=2027-01-01&until=2026-01-01", HttpStatusCode.BadRequest, "must be earlier"),
            ("transfers?limit=0", HttpStatusCode.BadRequest, "limit takes a number"),
            ("transfers?before=x", HttpStatusCode.BadRequest, "before takes"),
            ("transfers/000000000000", HttpStatusCode.NotFound, "has no transfer"),
            ("transfers/it's.pcapng", HttpStatusCode.NotFound, "has no transfer"),
        })
        {
            Assert.Equal(status, Get(path).Status);
            Assert.Contains(cause, (string)Get(path).Json["error"]);
        }

        Assert.Equal(HttpStatusCode.Forbidden, Http.Get(server.HttpPort, "/api/transfers", request => request.Headers.Host = "other.example").Status);
        Assert.Equal((HttpStatusCode.OK, "ok\n"), Http.Get(server.HttpPort, "/healthz"));
        File.Delete(History);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, Http.Get(server.HttpPort, "/healthz").Status);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, Get("transfers").Status);
        Assert.Equal(0, server.Stop());
    }

    [Fact]
    public void The_token_rule_covers_every_route_and_the_live_routes_stay()
    {
        string id = Ids(Add(Tool.Passing).Transfers).Single();
        Tool.Run("serve", History, "--http", "192.0.2.1:9464").AssertRefused("needs a token");
        Tool.Run("serve", History).AssertRefused("say where to listen");

        using Child monitor = Child.Monitor(["--hep", "0", "--http", "0", "--history", History], ["env", "ECTTRACE_HTTP_TOKEN=sesame"]);
        string[] paths =
        [
            "/", "/results", "/history.js", $"/transfers/{id}", $"/transfers/{id}/view", "/api/transfers", $"/api/transfers/{id}",
            $"/api/transfers/{id}.pcapng", "/live", "/live.js", "/news", "/metrics",
        ];
        Assert.All(paths, path =>
        {
            Assert.Equal(HttpStatusCode.Unauthorized, Http.Get(monitor.HttpPort, path).Status);
            Assert.Equal(HttpStatusCode.OK, Http.Get(monitor.HttpPort, path, request => request.Headers.Authorization = new("Bearer", "sesame")).Status);
        });
    }
}
