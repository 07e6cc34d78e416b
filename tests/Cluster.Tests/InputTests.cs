using System.IO.Compression;
using EctTrace.Cluster.Tests.Support;
using EctTrace.Traffic;

namespace EctTrace.Cluster.Tests;

/// <summary>A forwarder reads what <c>analyze</c> reads.</summary>
public sealed class InputTests
{
    [Fact]
    public void An_archive_of_taps_whose_clocks_differ_gives_the_verdict_of_one_capture()
    {
        using var rig = new Rig();
        using var roles = new Roles(rig);
        Trace whole = Captures.Transfer();
        string archive = Path.Combine(rig.Folder, "sent.zip");
        using (ZipArchive zip = ZipFile.Open(archive, ZipArchiveMode.Create))
        {
            foreach (var (index, hop) in whole.Packets.GroupBy(packet => packet.From.Ip ^ packet.To.Ip).Index())
            {
                using Stream member = zip.CreateEntry($"hop{index}.pcap").Open();
                member.Write(new Trace(hop).Delayed(index * 40).ToPcap());
            }
        }
        roles.StartWorkers(1);
        roles.StartJudge();

        string said = roles.Forward(archive, "--clock-offset", "hop1.pcap=-40");

        Assert.Equal(Reference.InBrief(Reference.Analyze(rig.Save(whole.ToPcap()))), Reference.InBrief(roles.TakeVerdicts()));
        Assert.Matches(@"hop2\.pcap: its clock is (80|79\.9)[.\d]* s ahead", said);
    }
}
