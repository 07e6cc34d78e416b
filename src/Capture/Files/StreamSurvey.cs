using EctTrace.Capture.Reassembly;

namespace EctTrace.Capture.Files;

/// <summary>Decodes frames only as far as TCP, to learn which stretches of which streams they hold.</summary>
internal sealed class StreamSurvey : IPayloadSink, IMessageFramer
{
    public static void Run(IEnumerable<RawFrame> frames, StreamRuns runs)
    {
        var survey = new StreamSurvey();
        var decoder = new PacketDecoder(survey, survey, new CaptureCounters(), keepPackets: false) { OnSegment = runs.Add };
        foreach (var frame in frames)
            decoder.Decode(frame.Frame, frame.Time, frame.LinkType, frame.Data.Span, frame.OriginalLength);
    }

    public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
    }

    public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets)
    {
    }

    public void OnLoss(in Loss loss)
    {
    }

    public void OnTime(long time)
    {
    }

    public bool StartsMessage(ReadOnlySpan<byte> datagram) => false;

    public bool MayStartMessage(ReadOnlySpan<byte> prefix) => false;

    public StreamPiece NextPiece(ReadOnlySpan<byte> stream, ref FramerState state, out int length)
    {
        length = stream.Length;
        return StreamPiece.Garbage;
    }
}
