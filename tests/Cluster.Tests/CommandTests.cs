using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using EctTrace.Cluster.Nats;
using EctTrace.Cluster.Tests.Support;
using EctTrace.Traffic;
using NATS.Client.JetStream.Models;

namespace EctTrace.Cluster.Tests;

/// <summary>The three commands as a user meets them.</summary>
public sealed class CommandTests
{
    private static readonly string Sample = Repository.PathOf("traces", "synthetic", "good-assured-proxy.pcap");

    [Fact]
    public void With_no_options_one_taps_file_after_another_is_one_observation_and_findings_name_their_tap()
    {
        var transfer = new TransferFlow(Topology.Proxied(), Style.Consultative);
        transfer.Flow.Alter(Steps.Invite, invite => invite["Replaces"] = null);
        using var rig = new Rig();
        using var roles = new Roles(rig);
        string[] hops = Array.ConvertAll(Captures.ByHop(transfer.Play()), rig.Save);
        string evidence = Path.Combine(rig.Folder, "evidence");
        Child judge = rig.StartJudge("--evidence", evidence);
        Child worker = rig.Start("worker", "--shard", "1/1");
        judge.WaitToSay("is ready");
        foreach ((int index, string hop) in hops.Index())
            roles.Forward(hop, "--name", $"site{index}");
        rig.WaitForOutput(1);

        Assert.Equal(1, judge.Terminate());
        Assert.Equal(0, worker.Terminate());
        Assert.Equal(Reference.InFull(Reference.Analyze(hops)), Reference.InFull(rig.Output));
        Assert.Matches(@"""sourceName"":""site\d:[^""]*tap\d\.pcap""", rig.Output[0]);
        Assert.Equal(Reference.InBrief(rig.Output), Reference.InBrief(Reference.Analyze(Assert.Single(Directory.GetFiles(evidence)))));
        Assert.Equal("fail", (string)JsonNode.Parse(rig.Output[0])["verdict"]);
    }

    [Fact]
    public void A_forwarded_log_is_cited_by_its_lines()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        Child judge = rig.Start("judge", "--format", "text", "--verbose", "-o", rig.OutputPath);
        rig.Start("worker", "--shard", "1/1");
        judge.WaitToSay("is ready");
        roles.Forward(Repository.PathOf("traces", "logs", "asterisk-blind-by-caller.full.log"));
        rig.WaitForOutput(1);

        Assert.Equal(0, judge.Terminate());
        string report = string.Join('\n', rig.Output);
        Assert.Contains("b3d71495b61b", report);
        Assert.Matches(@"\(lines?\s+\d", report);
        Assert.DoesNotMatch(@"\bframes?\s+\d", report);
    }

    [Fact]
    public void An_unreachable_server_is_one_line_that_shows_no_password()
    {
        string address = $"127.0.0.1:{Rig.FreePort()}";
        Parallel.ForEach(new string[][] { ["forward", Sample], ["worker"], ["judge"] }, role =>
        {
            string said = Refusal([.. role, "--nats", $"nats://ann:hunter2@{address}"]);
            Assert.StartsWith($"ecttrace: cannot reach the NATS server at nats://{address}: ", said);
            Assert.DoesNotContain("hunter2", said);
        });
    }

    [Fact]
    public async Task A_server_that_is_slow_to_answer_at_the_start_is_waited_for()
    {
        using var rig = new Rig();
        rig.Nodes[0].Process.Signal("STOP");
        Task<Nats.Server> connecting = Nats.Server.ConnectAsync(rig.Settings, "test", _ => { }, null, default);
        await Task.Delay(TimeSpan.FromSeconds(4.5));
        rig.Nodes[0].Process.Signal("CONT");

        using Nats.Server server = await connecting;
        Assert.True(server.IsConnected);
    }

    [Theory]
    [InlineData("worker --shard 0/2", "--shard takes I/N")]
    [InlineData("worker --shard 3/2", "--shard takes I/N")]
    [InlineData("worker --shard 1/33", "at most 32")]
    [InlineData("worker --shard 1", "--shard takes I/N")]
    [InlineData("worker --stream-size lots", "--stream-size takes")]
    [InlineData("worker --nats-creds missing.creds", "missing.creds: no such file")]
    [InlineData("worker --nats-cert some.pem", "go together")]
    [InlineData("worker --replicas 6", "--replicas takes a number from 1 to 5")]
    [InlineData("judge --silence soon", "--silence takes a number of seconds")]
    [InlineData("judge --forwarders 0", "--forwarders takes")]
    [InlineData("forward", "name a capture file")]
    [InlineData("forward missing.pcap", "missing.pcap: no such file")]
    [InlineData("forward some.pcap --hep 127.0.0.1:9", "not both")]
    public void A_mistake_is_named_before_the_server_is_tried(string command, string words) =>
        Assert.Contains(words, Refusal([.. command.Split(' '), "--nats", $"nats://127.0.0.1:{Rig.FreePort()}"]));

    [Fact]
    public void A_url_of_another_kind_is_refused() => Assert.Contains("--nats takes a URL", Refusal("worker", "--nats", $"http://127.0.0.1:{Rig.FreePort()}"));

    [Fact]
    public async Task Roles_that_start_at_the_same_moment_share_one_set_of_streams()
    {
        using var rig = new Rig();
        Streams[] all = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Streams.OpenAsync(rig.Settings, "test", Assert.Fail, null, default)));
        Array.ForEach(all, streams => streams.Dispose());
        Assert.Single(all.Select(streams => streams.Seed).Distinct());
    }

    [Fact]
    public void A_server_without_jetstream_is_named()
    {
        using var rig = new Rig(startServer: false);
        rig.StartServer(jetStream: false);
        Assert.Contains("nats-server -js", Refusal("forward", Sample, "--nats", rig.Url));
    }

    [Fact]
    public void Streams_of_another_format_are_refused()
    {
        using var rig = new Rig();
        StreamConfig config = rig.Streams.Server.JetStream.GetStreamAsync("ECTTRACE_MARKS").AsTask().Await().Info.Config;
        rig.Streams.Server.JetStream.UpdateStreamAsync(config with { Description = """{"format":2}""" }).AsTask().Await();
        Assert.Contains("format 2, and this ecttrace reads format 1", Refusal("forward", Sample, "--nats", rig.Url));
    }

    [Fact]
    public void The_default_size_gives_way_to_a_small_server_and_a_stated_size_does_not()
    {
        using var rig = new Rig("jetstream { max_file_store: 600MB }");
        Assert.Contains("smaller --stream-size", Refusal("forward", Sample, "--nats", rig.Url, "--stream-size", "1G"));
        Assert.Contains("keep only 256 MB", Success("forward", Sample, "--nats", rig.Url));
    }

    [Fact]
    public void A_server_that_comes_back_without_its_store_stops_the_roles_with_a_reason()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        Roles.Running judge = roles.StartJudge();
        roles.WaitUntil(() => rig.Checkpoint is not null);
        rig.KillServer();
        Directory.Delete(rig.Nodes[0].Store, recursive: true);
        rig.StartServer();
        Assert.Contains("lost its store", judge.WaitForFailure().Message);
    }

    [Fact]
    public void A_file_that_is_no_capture_leaves_the_judge_nothing_to_wait_for()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        roles.StartJudge();
        Assert.Contains("tap1.pcap", Refusal("forward", rig.Save("not a capture, but long enough to be one"u8.ToArray()), "--nats", rig.Url));
        Assert.Empty(roles.TakeVerdicts());
    }

    [Fact]
    public void A_password_is_needed_where_the_server_asks_for_one()
    {
        using var rig = new Rig("authorization { user: ann, password: hunter2 }");
        string[] command = ["forward", Sample, "--nats", rig.Url, "--stream-size", "64M", "--nats-user", "ann", "--nats-password-file"];
        Assert.Contains("refused the credentials", Refusal([.. command, rig.Save("wrong\n"u8.ToArray())]));
        Assert.Contains("forwarded", Success([.. command, rig.Save("hunter2\n"u8.ToArray())]));
    }

    [Fact]
    public void Replicas_need_a_nats_cluster()
    {
        using var rig = new Rig();
        Assert.Contains("give a smaller --replicas", Refusal("forward", Sample, "--nats", rig.Url, "--replicas", "3"));
    }

    [Theory]
    [InlineData("forward", "publish", "ecttrace.marks.>")]
    [InlineData("forward", "publish", "$JS.API.>")]
    [InlineData("forward", "subscribe", "_INBOX.>")]
    [InlineData("worker", "subscribe", "ecttrace.ask")]
    [InlineData("judge", "publish", "ecttrace.state.>")]
    public void A_denied_permission_is_named(string role, string action, string subject)
    {
        using var rig = new Rig($$"""authorization { users: [{ user: ann, password: hunter2, permissions { {{action}} { deny: "{{subject}}" } } }] }""");
        string[] input = role == "forward" ? [Sample] : [];
        string said = Run([role, .. input, "--nats", rig.Url.Replace("//", "//ann:hunter2@"), "--stream-size", "64M"], status: 2);

        Assert.Matches($"Permissions Violation for .*{Regex.Escape(subject.TrimEnd('>'))}.*Let this user publish to", said);
    }

    [Fact]
    public void Tls_and_a_credentials_file_carry_a_whole_job()
    {
        using var rig = new Rig(startServer: false);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=test", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, true));
        using X509Certificate2 certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        (string certFile, string keyFile) = (Path.Combine(rig.Folder, "cert.pem"), Path.Combine(rig.Folder, "key.pem"));
        File.WriteAllText(certFile, certificate.ExportCertificatePem());
        File.WriteAllText(keyFile, key.ExportPkcs8PrivateKeyPem());
        var accounts = new Accounts();
        File.WriteAllText(rig.ConfigurationPath, $$"""
            tls { cert_file: "{{certFile}}", key_file: "{{keyFile}}", ca_file: "{{certFile}}", verify: true, timeout: 60 }
            authorization { timeout: 60 }
            {{accounts.Configuration}}
            """);
        rig.StartServer();

        string[] server = ["--nats", rig.Url, "--stream-size", $"{rig.StreamSize}"];
        string[] tls = ["--nats-ca", certFile, "--nats-cert", certFile, "--nats-key", keyFile];
        string[] user = [.. tls, "--nats-creds", rig.Save(accounts.NewUser())];
        Assert.Contains("TLS with the NATS server", Refusal(["forward", Sample, .. server]));
        Assert.Contains("refused the credentials", Refusal(["forward", Sample, .. server, .. tls, "--nats-creds", rig.Save(new Accounts().NewUser())]));
        Assert.Contains("--nats-creds", Refusal(["forward", Sample, .. server, .. tls, "--nats-creds", certFile]));

        rig.Start("worker", user);
        Success(["forward", Sample, .. server, .. user]);
        Success(["judge", "--forwarders", "1", "--until-done", "--format", "jsonl", "-o", rig.OutputPath, .. server, .. user]);
        Assert.Equal(Reference.InFull(Reference.Analyze(Sample)), Reference.InFull([Assert.Single(rig.Output)]));
    }

    private static string Refusal(params string[] arguments) => Assert.Single(Run(arguments, status: 2).Split('\n', StringSplitOptions.RemoveEmptyEntries));

    private static string Success(params string[] arguments) => Run(arguments, status: 0);

    private static string Run(string[] arguments, int status)
    {
        (int actual, string said) = Command.Run(arguments);
        Assert.True(actual == status, $"exit status {actual}: {said}");
        return said;
    }
}
