using EctTrace.Capture;
using EctTrace.Oracle;

namespace EctTrace.Dss1.Tests;

/// <summary>Whatever a tap does to a conforming trace, the user is not blamed for it.</summary>
public class ImperfectCaptureTests
{
    private const int Seed = 369;
    private static readonly Framing[] Framings = [Framing.Lapd, Framing.Iua];

    public static TheoryData<string> Purposes => [.. Scenarios.Purposes];

    [Theory, MemberData(nameof(Purposes))]
    public void No_one_lost_or_cut_frame_and_no_late_start_or_early_end_gives_a_fail(string purpose) =>
        Assert.All(Framings, framing => SurvivesEachBlow(purpose, Scenarios.For(purpose, conforms: true).Frames(framing)));

    [Theory]
    [InlineData("api-explicit-ok-pri.pcap")]
    [InlineData("api-explicit-error.pcap")]
    [InlineData("api-t-inform.pcap")]
    [InlineData("scripted-implicit-ok-cr1alerting.pcap")]
    [InlineData("scripted-t-looptest.pcap")]
    [InlineData("wrap-explicit-ok-iua.pcap")]
    public void Nor_does_it_in_a_capture_of_a_real_stack(string name)
    {
        List<Frame> frames = Tap.Read(File.ReadAllBytes(Repository.PathOf("traces", "dss1", name)));

        Assert.Equal(Verdict.Pass, Run.Of(frames).Only.Verdict);
        SurvivesEachBlow(name, frames);
    }

    [Theory, MemberData(nameof(Purposes))]
    public void One_direction_alone_is_inconclusive(string purpose) => Assert.All(Framings, framing => Assert.All([true, false], user =>
    {
        Run run = Run.Of(Scenarios.For(purpose, conforms: true).Frames(framing).Where(frame => frame.FromUser == user), Scenarios.OptionsFor(purpose));

        Assert.True(run.Transfers.TrueForAll(judged => judged.Verdict == Verdict.Inconclusive), run.ToString());
    }));

    [Theory, MemberData(nameof(Purposes))]
    public void Duplicates_and_a_second_interface_change_no_verdict(string purpose) => Assert.All([true, false], conforms =>
    {
        List<Frame> frames = Scenarios.For(purpose, conforms).Frames();
        string[] once = Run.Of(frames, Scenarios.OptionsFor(purpose)).Answers;
        IEnumerable<Frame> beside = frames.Select(frame => frame with { Interface = 1, Time = frame.Time + 0.0005 });

        Assert.Equal(once, Run.Of(frames.Concat(frames), Scenarios.OptionsFor(purpose)).Answers);
        Assert.Equal([.. once, .. once], Run.Of(frames.Concat(beside), Scenarios.OptionsFor(purpose)).Answers);
    });

    [Theory, MemberData(nameof(Purposes))]
    public void The_evidence_alone_gives_the_same_transfer(string purpose) => Assert.All(Framings, framing => Assert.All([true, false], conforms =>
    {
        var options = (Scenarios.OptionsFor(purpose) ?? new()) with { KeepPackets = true, Threads = 1 };
        JudgedTransfer judged = Run.Of(Scenarios.For(purpose, conforms).Frames(framing), options).Only;
        using var evidence = new MemoryStream();
        EvidenceWriter.Write(
            evidence, judged.Transfer.Ladder.Messages.SelectMany(message => message.Packets), null, judged.Transfer.ObservedUntil, judged.Transfer.Losses);

        JudgedTransfer again = Run.OfFiles([evidence.ToArray()], options).Only;

        Assert.Equal((judged.Transfer.Id, judged.Verdict), (again.Transfer.Id, again.Verdict));
    }));

    [Theory, MemberData(nameof(Purposes))]
    public void A_mix_of_lost_and_repeated_frames_gives_no_fail(string purpose) => Assert.All(Framings, framing =>
    {
        List<Frame> frames = Scenarios.For(purpose, conforms: true).Frames(framing);
        var random = new Random(Seed);
        for (int round = 0; round < 15; round++)
        {
            // The last frames stay, since a tap that loses a message and every trace of it cannot be told from silence.
            int Copies(int index) => index >= frames.Count - 2 ? 1 : random.Next(12) switch { 0 => 0, 1 => 2, _ => 1 };
            NeverFails(purpose, $"in round {round}", [.. frames.SelectMany((frame, index) => Enumerable.Repeat(frame, Copies(index)))]);
        }
    });

    [Fact]
    public void Damaged_bytes_never_stop_the_run()
    {
        var random = new Random(Seed);
        foreach (string purpose in Enumerable.Repeat(Scenarios.Purposes, 30).SelectMany(all => all))
        {
            List<Frame> frames = Scenarios.For(purpose, conforms: true).Frames((Framing)random.Next(4));
            foreach (Frame frame in random.GetItems([.. frames], 6))
                frame.Data[^random.Next(1, Math.Min(30, frame.Data.Length))] = (byte)random.Next(256);

            Run run = Run.Of(frames);

            Assert.Equal(frames.Count, run.Summary.Packets);
            Assert.All(run.Transfers, judged => Assert.NotEmpty(judged.Transfer.Ladder.Messages));
        }
    }

    private static void SurvivesEachBlow(string purpose, List<Frame> frames)
    {
        for (int i = 0; i < frames.Count; i++)
        {
            Frame cut = frames[i] with { Data = frames[i].Data[..^1], MissingBytes = 1 };
            NeverFails(purpose, $"without frame {i + 1}", [.. frames[..i], .. frames[(i + 1)..]]);
            NeverFails(purpose, $"with frame {i + 1} cut", [.. frames[..i], cut, .. frames[(i + 1)..]]);
            NeverFails(purpose, $"from frame {i + 1}", frames[i..]);
            NeverFails(purpose, $"up to frame {i + 1}", frames[..(i + 1)]);
        }
    }

    private static void NeverFails(string purpose, string how, List<Frame> frames)
    {
        Run run = Run.Of(frames, Scenarios.OptionsFor(purpose));
        if (run.Summary.Fail > 0)
            Assert.Fail($"{purpose} {how}: {run}");
    }
}
