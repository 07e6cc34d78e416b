using EctTrace.Capture.Decoding;
using EctTrace.Capture.Files;
using EctTrace.Capture.Logs;
using EctTrace.Capture.Tls;

namespace EctTrace.Capture;

/// <summary>Writes the packets behind a verdict as pcapng, with all that a second analysis needs to reach the same verdict.</summary>
internal static class EvidenceWriter
{
    /// <param name="frames">In any order, and with any repeats.</param>
    /// <param name="comments">Wireshark shows each on its packet.</param>
    /// <param name="observedUntil">How far the observation went, which a verdict that rests on silence needs.</param>
    /// <param name="losses">The losses to replay; reading the file gives no others.</param>
    /// <param name="isDecrypted">Some of the messages travelled in TLS, even if their packets do not show it.</param>
    public static void Write(
        Stream stream, IEnumerable<RawFrame> frames, ILookup<FrameRef, string>? comments,
        long observedUntil, IReadOnlyList<Loss> losses,
        bool isDecrypted = false)
    {
        var ordered = frames.DistinctBy(LabelledPdu.IdentityOf)
            .OrderBy(frame => (frame.Time, frame.Frame.Source, frame.Frame.Number))
            .ToList();
        var notes = new EvidenceNotes { ObservedUntil = observedUntil };
        notes.Losses.AddRange(losses);
        StreamSurvey.Run(ordered, notes.Runs);

        var writer = new PcapngWriter(stream);
        List<string> remarks = [.. notes.ToComments()];
        if (isDecrypted || ordered.Exists(DecryptedPdu.Is))
            remarks.Add(DecryptedPdu.Notice);
        if (ordered.Exists(LoggedPdu.Is))
            remarks.Add(LoggedPdu.Notice);
        writer.WriteSection(remarks);
        var interfaces = new Dictionary<(int Interface, int LinkType), int>();
        foreach (var frame in ordered)
        {
            var key = (frame.Interface, frame.LinkType);
            if (interfaces.TryAdd(key, interfaces.Count))
                writer.WriteInterface(frame.LinkType);
            writer.WritePacket(interfaces[key], frame, comments?[frame.Frame] ?? []);
        }
    }
}
