using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>A transfer from an input that was analysed alone, with that input's place in the report's list of sources.</summary>
internal sealed class RenumberedTransfer(Transfer original, int source) : RestatedTransfer(original)
{
    public override int? Source => source;

    public override Cause? Cause { get; } = original.Cause is { } cause ? cause with { Frames = Moved(cause.Frames, source) } : null;

    public override IReadOnlyList<Trouble> Troubles { get; } =
        [.. original.Troubles.Select(trouble => trouble with { Frames = Moved(trouble.Frames, source) })];

    public static JudgedTransfer Of(JudgedTransfer judged, int source)
    {
        FrameRef Move(FrameRef frame) => frame with { Source = source };

        return judged with
        {
            Transfer = new RenumberedTransfer(judged.Transfer, source),
            Hints = [.. judged.Hints.Select(hint => hint with { Frames = Moved(hint.Frames, source) })],
            Results = [.. judged.Results.Select(result => result with
            {
                Findings = [.. result.Findings.Select(finding => finding with { Frames = Moved(finding.Frames, source) })],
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

    private static FrameRef[] Moved(IReadOnlyList<FrameRef> frames, int source) =>
        [.. frames.Select(frame => frame with { Source = source })];
}
