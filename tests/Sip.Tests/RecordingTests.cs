using System.Collections.Concurrent;
using System.Net;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Sip.Tests;

/// <summary>Where the tap stands, what the node file says and what else is on the wire never fail a real product that is in the clear.</summary>
public class RecordingTests
{
    private static readonly string[] Folders = ["ims", "pbx", "recorded"];

    private static readonly string[] All =
    [
        .. Folders.SelectMany(folder => Directory.GetFiles(Repository.PathOf("traces", folder), "*.pcap")
            .Where(Frames.CanRead).Select(path => $"{folder}/{Path.GetFileName(path)}")).Order(StringComparer.Ordinal),
    ];

    private static readonly ConcurrentDictionary<string, (Frame[] Frames, Report Whole)> Loaded = new();

    public static TheoryData<string> Recordings => [.. All];

    public static TheoryData<string> RecordingFolders => [.. Folders];

    [Theory, MemberData(nameof(Recordings))]
    public void One_link_fails_nobody_whom_the_whole_capture_clears(string name)
    {
        var (frames, whole) = Load(name);
        HashSet<Role> atFault = Blamed(whole);

        // On the transferor's link, the transferee stands for the servers in front of it.
        if (atFault.Overlaps([Role.TransferorAs, Role.Intermediary]))
            atFault.Add(Role.Transferee);
        foreach (var link in frames.GroupBy(frame => (Math.Min(frame.Source, frame.Destination), Math.Max(frame.Source, frame.Destination))))
        {
            Report view = Report.Of(link);
            view.Require(Blamed(view).IsSubsetOf(atFault), $"the link {link.Key.Item1:x8} to {link.Key.Item2:x8} fails another party");
        }
    }

    [Theory, MemberData(nameof(Recordings))]
    public void A_truthful_node_file_fails_nobody_whom_the_capture_alone_clears(string name)
    {
        var (frames, whole) = Load(name);
        var servers = whole.Results.Where(result => result.Node is not null).ToLookup(result => result.Node!, result => result.Iut);
        Func<IEnumerable<Role>, Role?>[] ways =
        [
            _ => null,
            _ => Role.Intermediary,
            seen => seen.Contains(Role.TransferorAs) ? Role.TransferorAs : Role.Intermediary,
        ];

        foreach (var roleOf in ways)
        {
            var nodes = new NodeMap([.. servers.Select(server => Declare(server.Key, roleOf(server)))]);
            Report named = Report.Of(frames, options: Report.Defaults with { Nodes = nodes });
            named.Require(Blamed(named).SetEquals(Blamed(whole)), $"the roles [{string.Join(", ", servers.Select(roleOf))}] change the blame");
        }
    }

    /// <summary>The first copy of the REFER is how the path is found, so without it a proxy may pass for the server that took it.</summary>
    [Theory, MemberData(nameof(Recordings))]
    public void Losing_any_copy_of_the_REFER_fails_nobody_whom_the_whole_capture_clears(string name)
    {
        var (frames, whole) = Load(name);
        foreach (Frame lost in frames.Where(frame => frame.Data.AsSpan().IndexOf("REFER sip:"u8) >= 0))
        {
            Report lossy = Report.Of(frames.Where(frame => frame != lost));
            lossy.Require(whole.Fails || !lossy.Fails, $"it fails without frame {Array.IndexOf(frames, lost) + 1}");
        }
    }

    /// <summary>The recordings of a folder share their addresses and numbers, so each is a close rival of the others.</summary>
    [Theory, MemberData(nameof(RecordingFolders))]
    public void Other_recordings_on_the_same_wire_make_no_fail(string folder)
    {
        const int Rounds = 3, LongestShift = 5_000_000;
        string[] clear = [.. All.Where(name => name.StartsWith(folder, StringComparison.Ordinal) && !Load(name).Whole.Fails)];
        var random = new Random(clear.Length);
        Assert.NotEmpty(clear);

        foreach (string name in clear)
        {
            Frame[] frames = Load(name).Frames;
            string[] others = [.. clear.Where(other => !AreOneRun(name, other))];
            foreach (string other in random.GetItems(others, Rounds))
            {
                Frame[] added = Load(other).Frames;
                long shift = frames[0].Microseconds - added[0].Microseconds + random.Next(-LongestShift, LongestShift);
                Report mixed = Report.Of(frames.Concat(added.Select(frame => frame.Later(shift))));
                mixed.Require(!mixed.Fails, $"{name} fails with {other}, moved by {shift} microseconds");
            }
        }
    }

    private static (Frame[] Frames, Report Whole) Load(string name) => Loaded.GetOrAdd(name, static name =>
    {
        Frame[] frames = Frames.Read(File.ReadAllBytes(Repository.PathOf("traces", name)));
        return (frames, Report.Of(frames));
    });

    /// <summary>A recording and its one-link views hold the same calls.</summary>
    private static bool AreOneRun(string a, string b) => Load(a).Whole.Transfers.SelectMany(CallIds).Intersect(Load(b).Whole.Transfers.SelectMany(CallIds)).Any() || a == b;

    private static IEnumerable<string> CallIds(JudgedTransfer judged) => judged.Transfer.Dialogs.Select(dialog => dialog.CallId);

    private static HashSet<Role> Blamed(Report report) => [.. report.Results.Where(result => result.Verdict == Verdict.Fail).Select(result => result.Iut)];

    private static Node Declare(string endpoint, Role? role)
    {
        IPAddress address = IPEndPoint.Parse(endpoint).Address;
        return new($"server at {endpoint}") { Addresses = [new NodeAddress(new IPNetwork(address, 8 * address.GetAddressBytes().Length))], Role = role };
    }
}
