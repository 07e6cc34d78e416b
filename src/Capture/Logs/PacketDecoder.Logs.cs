using EctTrace.Capture.Logs;

namespace EctTrace.Capture;

// Takes the messages of text logs, which have no layers to decode.
internal sealed partial class PacketDecoder
{
    /// <summary>
    /// Some inputs are logs and others are captures, so one message may be compared with its copy from the other kind.
    /// </summary>
    public bool MixesLogsAndCaptures { get; set; }

    /// <summary>Counts the message as a packet. Its signs of weak evidence reach the sink before it does.</summary>
    public void DecodeLogged(FrameRef line, long time, LoggedMessage message)
    {
        long before = Begin(time, message.Length);
        var envelope = new Envelope(
            time, line, message.Source.GetValueOrDefault(), message.Destination.GetValueOrDefault(), message.Transport);
        LogSigns signs = message.Signs;
        if ((signs & LogSigns.Untimed) != 0)
            Output.Lose(LossKind.Untimed, envelope);
        if ((signs & LogSigns.WholeSeconds) != 0)
            Output.Lose(LossKind.WholeSeconds, envelope);
        if ((signs & LogSigns.Excerpt) != 0)
            Output.Lose(LossKind.Excerpt, envelope);
        if ((signs & LogSigns.Edited) != 0 || (MixesLogsAndCaptures && (signs & LogSigns.NewLineEnds) != 0))
            Output.Lose(LossKind.Edited, envelope);
        if ((signs & LogSigns.AfterGap) != 0)
            Output.Lose(LossKind.Excerpt, time, null);
        End(time, before, Output.OnDatagram(envelope, message.Span, _keepPackets ? [LoggedPdu.Of(envelope, message.Span)] : null));
    }
}
