using EctTrace.Capture;
using EctTrace.Capture.Decoding;
using EctTrace.Capture.Tls;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>A transfer's own packets as a capture that can be sent to a vendor.</summary>
public static class Evidence
{
    /// <summary>Writes pcapng with the cause and the findings as packet comments. The analysis must have kept packets.</summary>
    /// <param name="sources">The inputs' names, by which comments say where a frame came from.</param>
    /// <returns>The number of packets written.</returns>
    public static int Write(Stream output, JudgedTransfer judged, IReadOnlyList<string> sources) => Write(output, judged, sources, PacketsOf(judged.Transfer.Ladder));

    /// <summary>What to add when telling the user about evidence that holds decrypted messages.</summary>
    internal const string DecryptedNote = "; messages that travelled in TLS are stored decrypted, without the TLS secrets";

    /// <summary>A message without packets, as in a history, gets built ones, which are never encrypted.</summary>
    internal static bool IsDecrypted(JudgedTransfer judged) => judged.Transfer.Ladder.Messages.Any(message =>
        message.Packets.Count == 0 ? message.Envelope.Transport == Transport.Tls : message.Packets.Any(DecryptedPdu.Is));

    internal static IEnumerable<RawFrame> PacketsOf(Ladder ladder) => ladder.Messages.SelectMany(message => message.Packets);

    internal static int Write(Stream output, JudgedTransfer judged, IReadOnlyList<string> sources, IEnumerable<RawFrame> packets)
    {
        Transfer transfer = judged.Transfer;
        List<RawFrame> frames = [.. packets.DistinctBy(LabelledPdu.IdentityOf)];
        if (frames.Count == 0)
            throw new InvalidOperationException("The transfer has no packets: analyse with KeepPackets.");
        FrameRef request = (transfer.Ladder.Messages.FirstOrDefault(message => message.Envelope.Time == transfer.Start)?.Envelope.Frame) ?? frames[0].Frame;
        List<(FrameRef Frame, string Text)> comments =
        [
            (request, $"Transfer {transfer.Id}: {Names.Of(judged.Verdict)} under profile {Names.Of(judged.Profile)}. "
                + $"{Wording.Parties(transfer.Parties)}; {Names.Of(transfer.Kind)}, {Names.Of(transfer.Outcome)}."),
        ];
        FrameRef FirstKept(IEnumerable<FrameRef> cited) =>
            cited.FirstOrDefault(frame => frames.Exists(packet => packet.Frame == frame), request);

        foreach (Answer line in Answer.Of(judged))
        {
            FrameRef at = line.Frames.Count > 0 ? FirstKept(line.Frames) : comments[^1].Frame;
            comments.Add((at, $"{Names.Of(line.Part)}: {line.Text}"));
        }
        foreach (Remark remark in Remark.Of(judged))
        {
            string origin = remark.Frames.Count == 0 ? "" : $" In the original capture: {Wording.Frames(remark.Frames, sources)}.";
            comments.Add((FirstKept(remark.Frames), $"{remark.Heading} {remark.Clause}. Expected: {remark.Finding.Expected}. "
                + $"Observed: {remark.Finding.Observed}. Found by {string.Join(", ", remark.Purposes)}.{origin}"));
        }
        var byFrame = comments.ToLookup(comment => comment.Frame, comment => SafeText.ForTerminal(comment.Text));
        EvidenceWriter.Write(output, frames, byFrame, transfer.ObservedUntil, transfer.Losses, IsDecrypted(judged));
        return frames.Count;
    }
}
