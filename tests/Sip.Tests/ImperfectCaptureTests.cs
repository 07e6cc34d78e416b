namespace EctTrace.Sip.Tests;

/// <summary>Whatever a tap does to a conforming trace, nobody may be failed for it.</summary>
/// <remarks>The slowest properties are in classes of their own, which the runner takes in parallel.</remarks>
public class ImperfectCaptureTests
{
    private static readonly string Samples = Repository.PathOf("traces", "synthetic");

    public static TheoryData<string> Traces => [.. Conforming.All.Keys, .. Directory.GetFiles(Samples, "good-*.pcap").Select(Path.GetFileName).Order()];

    [Theory, MemberData(nameof(Traces))]
    public void Seeing_one_direction_never_fails(string name) => NeverFails(name, OneDirection);

    [Theory, MemberData(nameof(Traces))]
    public void Duplicates_change_no_verdict(string name)
    {
        Frame[] frames = FramesOf(name);
        string[] alone = Verdicts(frames);
        var random = new Random(frames.Sum(frame => frame.Data.Length));

        // A mirror port copies at once, and a sender repeats after T1.
        foreach (int delay in new[] { 20, 500_000 })
        {
            Assert.Equal(alone, Verdicts(frames.Concat(frames.Select(frame => frame.Later(delay)))));
            for (int round = 0; round < 3; round++)
                Assert.Equal(alone, Verdicts(frames.Concat(frames.Where(_ => random.Next(3) == 0).Select(frame => frame.Later(delay)))));
        }
    }

    [Theory, MemberData(nameof(Traces))]
    public void Other_transfers_change_no_verdict(string name)
    {
        Frame[] frames = FramesOf(name);
        var random = new Random(frames.Sum(frame => frame.Data.Length));
        string[] names = [.. Conforming.All.Keys];
        var all = new List<Frame[]> { frames };
        for (int seed = 2; seed < 8; seed++)
        {
            // Half of the others are the same story on the same servers, and start at nearly the same moment.
            bool twin = seed % 2 == 0 && Conforming.All.ContainsKey(name);
            Frame[] other = Frames.Read(Conforming.All[twin ? name : names[random.Next(names.Length)]].ToTrace(seed).ToPcap());
            long shift = frames[0].Microseconds - other[0].Microseconds + random.Next(twin ? 10_000 : 10_000_000);
            all.Add([.. other.Select(frame => frame.Later(shift))]);
        }

        Assert.Equal(all.SelectMany(Verdicts).Order(), Verdicts(all.SelectMany(one => one)));
    }

    [Theory, MemberData(nameof(Traces))]
    public void Client_ports_change_no_verdict(string name)
    {
        Frame[] frames = FramesOf(name);

        Assert.Equal(Verdicts(frames), Verdicts(frames.Select(frame => frame.FromClientPort())));
    }

    [Theory, MemberData(nameof(Traces))]
    public void A_coarse_or_unsteady_clock_never_fails(string name) => NeverFails(name, frames =>
    {
        var random = new Random(frames.Length);
        return
        [
            ("whole seconds", frames.Select(frame => frame.Later(-(frame.Microseconds % 1_000_000)))),
            .. Enumerable.Range(1, 4).Select(round => ($"jitter {round}", frames.Select(frame => frame.Later(random.Next(10_000))))),
        ];
    });

    private static IEnumerable<(string, IEnumerable<Frame>)> OneDirection(Frame[] frames)
    {
        yield return ("towards higher addresses", frames.Where(frame => frame.Source < frame.Destination));
        yield return ("towards lower addresses", frames.Where(frame => frame.Source > frame.Destination));
        foreach (uint host in frames.Select(frame => frame.Source).Distinct())
        {
            yield return ($"only from {host:x8}", frames.Where(frame => frame.Source == host));
            yield return ($"only to {host:x8}", frames.Where(frame => frame.Destination == host));
            yield return ($"nothing from {host:x8}", frames.Where(frame => frame.Source != host));
            yield return ($"nothing to {host:x8}", frames.Where(frame => frame.Destination != host));
        }
    }

    private static void NeverFails(string name, Func<Frame[], IEnumerable<(string How, IEnumerable<Frame> Frames)>> spoil)
    {
        var failures = spoil(FramesOf(name))
            .Select(spoilt => (spoilt.How, Report: Report.Of(spoilt.Frames)))
            .Where(run => run.Report.Fails)
            .ToList();
        if (failures.Count > 0)
            Assert.Fail($"{string.Join(", ", failures.Select(run => run.How))}\nThe first: {failures[0].Report}{Conforming.All.GetValueOrDefault(name)?.ToTrace()}");
    }

    private static string[] Verdicts(IEnumerable<Frame> frames) =>
        [.. Report.Of(frames).Transfers.Select(judged => $"{judged.Transfer.Id} {Expected.AnswersOf(judged)}").Order()];

    private static Frame[] FramesOf(string name) =>
        Frames.Read(Conforming.All.TryGetValue(name, out var story) ? story.ToTrace().ToPcap() : File.ReadAllBytes(Path.Combine(Samples, name)));

    public class OneLoss
    {
        [Theory, MemberData(nameof(Traces), MemberType = typeof(ImperfectCaptureTests))]
        public void Removing_any_one_message_never_fails(string name) =>
            NeverFails(name, frames => frames.Select((lost, index) => ($"without frame {index + 1}", frames.Where(frame => frame != lost))));
    }

    public class Cuts
    {
        [Theory, MemberData(nameof(Traces), MemberType = typeof(ImperfectCaptureTests))]
        public void Starting_anywhere_never_fails(string name) =>
            NeverFails(name, frames => frames.Select((_, index) => ($"from frame {index + 1}", frames.Skip(index))));

        [Theory, MemberData(nameof(Traces), MemberType = typeof(ImperfectCaptureTests))]
        public void Stopping_anywhere_never_fails(string name) =>
            NeverFails(name, frames => frames.Select((_, index) => ($"up to frame {index + 1}", frames.Take(index + 1))));
    }
}
