using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

public class LoadTests
{
    private static readonly Load Standard = new() { Messages = 40_000 };

    private static readonly Load Busy = new() { Messages = 20_000, TransferShare = 1, FaultShare = 0.3 };

    private static readonly Dictionary<string, Load> Loads = new()
    {
        ["standard"] = Standard,
        ["proxy-only"] = Standard with { ProxyOnly = true, Messages = 20_000, FaultShare = 0.3, Seed = 2 },
        ["tcp"] = Busy with { Transport = Transport.Tcp, TransferShare = 0.2 },
        ["rtp"] = Busy with { RtpPerMessage = 19, Messages = 3000 },
        ["all-transferred"] = Busy,
        ["one-target"] = Busy with { OneTarget = true, CallsPerSecond = 2000 },
    };

    public static TheoryData<string> Names => [.. Loads.Keys];

    [Theory, MemberData(nameof(Names))]
    public void A_load_gives_its_true_totals(string name)
    {
        using var capture = new MemoryStream();
        LoadTotals truth = Loads[name].Write(capture);

        Report report = Report.Of(capture.ToArray(), Report.Defaults with { Threads = 2 });

        Assert.True(truth.Pass > 0 && truth.Fail > 0);
        Assert.Equal(
            (truth.Packets, truth.Messages, truth.Pass, truth.Fail),
            (report.Summary.Packets, report.Summary.SipMessages, report.Summary.Pass, report.Summary.Fail));
        Assert.Equal(
            truth.Truths.Select(entry => $"{entry.Key.Kind} {entry.Key.Outcome} {entry.Key.Verdict}: {entry.Value}").Order(),
            report.Transfers.CountBy(Expected.AnswersOf).Select(entry => $"{entry.Key}: {entry.Value}").Order());
        Assert.All(report.Transfers, judged => Assert.Equal(Profile.Ims, judged.Profile));
    }

    [Fact]
    public void A_seed_gives_the_same_bytes_and_another_seed_gives_others()
    {
        static byte[] Bytes(int seed)
        {
            using var capture = new MemoryStream();
            new Load { Messages = 500, Seed = seed }.Write(capture);
            return capture.ToArray();
        }

        Assert.Equal(Bytes(7), Bytes(7));
        Assert.NotEqual(Bytes(7), Bytes(8));
    }

    [Fact]
    public void The_standard_load_has_the_stated_shape()
    {
        long last = 0;
        LoadTotals totals = new Load { Messages = 200_000 }.Play((time, _, _, _) =>
        {
            Assert.True(time >= last);
            last = time;
        });

        Assert.InRange(totals.Bytes / totals.Messages, 620, 720);
        Assert.InRange((double)totals.Transfers / totals.Calls, 0.015, 0.025);
        Assert.InRange((double)totals.Fail / totals.Transfers, 0.05, 0.15);
    }
}
