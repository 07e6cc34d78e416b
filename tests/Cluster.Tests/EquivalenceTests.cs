using EctTrace.Capture;
using EctTrace.Cluster.Tests.Support;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;
using EctTrace.Traffic;

namespace EctTrace.Cluster.Tests;

/// <summary>A cluster gives the verdicts of one machine.</summary>
public sealed class EquivalenceTests
{
    [Fact]
    public async Task Every_trace_gives_the_verdicts_and_totals_of_analyze()
    {
        string[] traces = [.. CaptureInput.Resolve([Repository.PathOf("traces")]).Select(input => input.Name)];
        int[] workers = [1, 2, 4];

        // A cluster mostly waits, so three share the traces out, each with its own number of workers.
        Summary[] totals = await Task.WhenAll(workers.Select((count, turn) =>
            Task.Run(() => Compare(traces.Where((_, index) => index % workers.Length == turn), count))));

        Assert.InRange(totals.Sum(total => total.Transfers), 200, int.MaxValue);
        Assert.Equal(Enum.GetValues<Outcome>(), totals.SelectMany(total => total.Outcomes.Keys).Distinct().Order());
        Assert.Contains(totals, total => total is { OtherRefers: > 0, OtherReplaces: > 0 });
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(3, true)]
    public void A_busy_pbx_gives_the_verdicts_of_analyze_in_few_round_trips(int workers, bool oneTarget)
    {
        using var rig = new Rig { StreamSize = 32 << 20 };
        using var roles = new Roles(rig);
        string file = rig.Save(Captures.PcapOf(new Load { Messages = 20_000, Pbx = true, TransferShare = 0.1, OneTarget = oneTarget }));
        roles.StartWorkers(workers);
        roles.StartJudge();
        roles.Forward(file);

        JudgedTransfer[] expected = Reference.Analyze(file);
        Assert.True(expected.Length > 80);
        Reference.AssertSame(Reference.InFull(expected), Reference.InFull(roles.TakeVerdicts()));
        Assert.Empty(rig.Warnings);
        Assert.InRange(roles.Status.Asks, 1, (3 * expected.Length) + (10 * rig.LastPlan.Step));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, true)]
    [InlineData(4, true)]
    public void The_standard_load_gives_the_verdicts_of_analyze_and_little_of_it_reaches_the_judge(int workers, bool byHop)
    {
        var load = new Load { Messages = 40_000, Seed = workers };
        using var rig = new Rig { StreamSize = 64 << 20 };
        using var roles = new Roles(rig);
        string[] files = byHop ? Array.ConvertAll(Captures.ByPath(load), rig.Save) : [rig.Save(Captures.PcapOf(load))];
        roles.StartWorkers(workers);
        roles.StartJudge(forwarders: files.Length);
        Parallel.ForEach(files, file => roles.Forward(file));

        JudgedTransfer[] expected = Reference.Analyze(files);
        Assert.Contains(expected, judged => judged.Verdict == Verdict.Fail);
        Reference.AssertSame(Reference.InFull(expected), Reference.InFull(roles.TakeVerdicts()));
        Assert.InRange(roles.Status.Forwarded.SipMessages, 40_000, 41_000);
        Assert.InRange(roles.Status.Passed, 1_000, 8_000);
        Assert.Empty(rig.Warnings);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_tap_that_misses_packets_gives_the_verdicts_of_analyze(bool pbx)
    {
        // Lost REFERs leave transfers that only the target's side shows, and loss in other calls counts against a silence.
        var stream = new MemoryStream();
        var writer = new PcapWriter(stream);
        var random = new Random(1);
        new Load { Messages = 12_000, CallsPerSecond = 10, TransferShare = 0.2, FaultShare = 0.3, Pbx = pbx }.Play((time, from, to, message) =>
        {
            if (random.Next(10) > 0)
                writer.WriteSip(time, from, to, message);
        });
        writer.Flush();
        using var rig = new Rig { StreamSize = 16 << 20 };
        using var roles = new Roles(rig);
        string file = rig.Save(stream.ToArray());
        roles.StartWorkers(2);
        roles.StartJudge();
        roles.Forward(file);

        JudgedTransfer[] expected = Reference.Analyze(file);
        Assert.Contains(expected, judged => judged.Verdict == Verdict.Inconclusive);
        Reference.AssertSame(Reference.InFull(expected), Reference.InFull(roles.TakeVerdicts()));
        Assert.Equal(Reference.Totals(Reference.Summarize(file)), Reference.Totals(roles.FinalSummary()));
    }

    [Fact]
    public void Many_transfers_to_one_target_are_told_apart_as_on_one_machine()
    {
        using var rig = new Rig { StreamSize = 64 << 20 };
        using var roles = new Roles(rig);
        string file = rig.Save(Captures.PcapOf(new Load { Messages = 30_000, TransferShare = 1, OneTarget = true }));
        roles.StartWorkers(2);
        roles.StartJudge();
        roles.Forward(file);

        JudgedTransfer[] expected = Reference.Analyze(file);
        Assert.True(expected.Length > 500);
        Reference.AssertSame(Reference.InFull(expected), Reference.InFull(roles.TakeVerdicts()));

        // A transfer makes many lookups, which must share their round trips. How many steps there are depends on timing.
        Assert.InRange(roles.Status.Asks, 1, expected.Length);
    }

    [Fact]
    public void A_key_that_every_call_carries_joins_nothing_and_does_not_flood_the_judge()
    {
        var stream = new MemoryStream();
        var writer = new PcapWriter(stream);
        Captures.Long.Play((time, from, to, message) =>
        {
            int headers = message.IndexOf("\r\n"u8) + 2;
            writer.WriteSip(time, from, to, [.. message[..headers], .. "X-Site: north\r\n"u8, .. message[headers..]]);
        });
        writer.Flush();
        var options = new AnalysisOptions { LinkHeaders = ["X-Site"] };
        using var rig = new Rig { StreamSize = 16 << 20 };
        using var roles = new Roles(rig);
        string file = rig.Save(stream.ToArray());
        roles.StartWorkers(2);
        roles.StartJudge(analysis: options);
        roles.Forward(file);

        Reference.AssertSame(Reference.InFull(Reference.Analyze(options, file)), Reference.InFull(roles.TakeVerdicts()));
        Assert.InRange(roles.Status.Passed, 1_000, 16_000);
    }

    [Fact]
    public void Each_hop_of_a_transfer_may_come_through_its_own_forwarder()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        Trace trace = Captures.Transfer();
        string[] hops = Array.ConvertAll(Captures.ByHop(trace), rig.Save);
        roles.StartWorkers(4);
        roles.StartJudge(forwarders: hops.Length);
        Array.ForEach(hops, hop => roles.Forward(hop));

        JudgedTransfer judged = Assert.Single(roles.TakeVerdicts());
        Assert.Equal(Reference.InBrief(Reference.Analyze(rig.Save(trace.ToPcap()))), Reference.InBrief([judged]));
        Assert.Equal(3, judged.Transfer.Ladder.Messages.Select(message => message.Envelope.Frame.Source).Distinct().Count());
    }

    [Fact]
    public void A_later_run_with_older_timestamps_is_judged_on_its_own()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        string[] files = [rig.Save(Captures.Transfer(seed: 1).Delayed(86_400).ToPcap()), rig.Save(Captures.Transfer(seed: 2).ToPcap())];
        roles.StartWorkers(2);
        roles.StartJudge();
        foreach (string file in files.Append(files[1]))
        {
            roles.Forward(file);
            Assert.Equal(Reference.InFull(Reference.Analyze(file)), Reference.InFull([Assert.Single(roles.TakeVerdicts())]));
        }
    }

    [Fact]
    public void Messages_above_the_servers_payload_limit_travel_in_pieces()
    {
        using var rig = new Rig("max_payload: 2048");
        using var roles = new Roles(rig);
        roles.StartWorkers(2);
        roles.StartJudge();
        string file = rig.Save(Captures.Transfer().ToPcap());
        roles.Forward(file);

        Assert.Equal(Reference.InFull(Reference.Analyze(file)), Reference.InFull([Assert.Single(roles.TakeVerdicts())]));
    }

    private static Summary Compare(IEnumerable<string> traces, int workers)
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        roles.StartWorkers(workers);
        roles.StartJudge();
        List<Summary> analyses = [];
        foreach (string trace in traces.Append(rig.Save(Captures.Pickup())))
        {
            string keyLog = Path.ChangeExtension(trace, "keylog");
            string[] arguments = File.Exists(keyLog) ? [trace, "--keylog", keyLog] : [trace];
            roles.Forward(arguments);
            List<JudgedTransfer> expected = [];
            var options = new AnalysisOptions { KeyLog = File.Exists(keyLog) ? TlsKeyLog.Load(keyLog) : null };
            analyses.Add(Analysis.Run(CaptureInput.Resolve([trace]), options, expected.Add));

            Reference.AssertSame(Reference.InFull(expected), Reference.InFull(roles.TakeVerdicts()), trace);
            Reference.AssertSame([Reference.Totals(analyses)], [Reference.Totals(roles.FinalSummary())], trace);
        }

        Assert.Empty(rig.Warnings);
        return roles.FinalSummary();
    }
}
