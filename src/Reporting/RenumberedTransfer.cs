using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>A transfer from an input that was analysed alone, with that input's place in the report's list of sources.</summary>
internal sealed class RenumberedTransfer(Transfer original, int source) : RestatedTransfer(original)
{
    public override int? Source => source;

    public static JudgedTransfer Of(JudgedTransfer judged, int source)
    {
        FrameRef Move(FrameRef frame) => frame with { Source = source };

        return judged with
        {
            Transfer = new RenumberedTransfer(judged.Transfer, source),
            Results = [.. judged.Results.Select(result => result with
            {
                Findings = [.. result.Findings.Select(finding => finding with { Frames = [.. finding.Frames.Select(Move)] })],
                Steps = [.. result.Steps.Select(step => step.Frame is { } frame ? step with { Frame = Move(frame) } : step)],
            })],
        };
    }

    private protected override Ladder BuildLadder() => Original.Ladder with
    {
        Messages = [.. Original.Ladder.Messages.Select(message => message with
        {
            Envelope = message.Envelope with { Frame = message.Envelope.Frame with { Source = source } },
            Packets = [.. message.Packets.Select(packet => packet with { Frame = packet.Frame with { Source = source } })],
        })],
    };
}
