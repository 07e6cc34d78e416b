using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Reassembly;

/// <summary>How much is known of one direction of a TCP connection.</summary>
internal enum FlowKnowledge : byte
{
    None,

    /// <summary>Only the peer's acknowledgements have been seen.</summary>
    Hearsay,
    Seen,
}

/// <summary>All that there is to a direction with nothing buffered and nothing missing.</summary>
internal struct QuietFlow
{
    public uint First;
    public uint Next;
    public uint FirstAcknowledgement;
    public FlowKnowledge Knowledge;
    public bool IsAcknowledged;

    /// <summary>Its SYN was seen.</summary>
    public bool IsOpened;
    public bool HasDelivered;
}

/// <summary>
/// A TCP connection that has brought only whole SIP messages in order, as nearly all do. It is a few numbers in a table, with no
/// object, buffer or timer. Anything else turns it into a <see cref="TcpConnection"/> until it is quiet again.
/// </summary>
internal struct QuietConnection
{
    public QuietFlow First;
    public QuietFlow Second;
    public long LastSeen;

    /// <summary>Takes as much of a segment as is ordinary. When that is not all, the segment and the payload are left as the rest.</summary>
    public bool TryAccept(int side, in Envelope envelope, ref TcpSegment segment, ref ReadOnlySpan<byte> payload, ref Packet packet, DecoderOutput output)
    {
        ref var flow = ref side == 0 ? ref First : ref Second;
        ref var peer = ref side == 0 ? ref Second : ref First;
        if (segment.IsReset)
            return true;
        if (segment.Missing > 0 || (segment.IsSyn && (flow.Knowledge == FlowKnowledge.Seen || !payload.IsEmpty)))
            return false;
        if (segment.HasAcknowledgement && !TryAcknowledge(ref peer, segment.Acknowledgement))
            return false;
        if (segment.IsSyn)
        {
            flow.First = flow.Next = segment.Sequence + 1;
            (flow.Knowledge, flow.IsOpened, LastSeen) = (FlowKnowledge.Seen, true, envelope.Time);
            return true;
        }

        bool seen = flow.Knowledge == FlowKnowledge.Seen;
        if (payload.IsEmpty && (!seen || segment.Sequence != flow.Next))
            return !seen || (int)(segment.Sequence - flow.Next) <= 1;
        if (seen && segment.Sequence != flow.Next)
            return false;

        int used = Deliver(ref flow, envelope, payload, ref packet, output);
        if (used > 0)
        {
            (flow.First, flow.Next, flow.Knowledge) = (seen ? flow.First : segment.Sequence, segment.Sequence + (uint)used, FlowKnowledge.Seen);
            LastSeen = envelope.Time;
            payload = payload[used..];
        }
        if (payload.IsEmpty)
            flow.Next += segment.IsFin ? 1u : 0;
        else
            segment = segment with { Sequence = segment.Sequence + (uint)used };
        return payload.IsEmpty;
    }

    /// <summary>False when the peer has received bytes that the tap has not.</summary>
    private static bool TryAcknowledge(ref QuietFlow flow, uint sequence)
    {
        if (!flow.IsAcknowledged)
            (flow.FirstAcknowledgement, flow.IsAcknowledged) = (sequence, true);
        if (flow.Knowledge == FlowKnowledge.None)
            (flow.Knowledge, flow.First, flow.Next) = (FlowKnowledge.Hearsay, sequence, sequence);
        return (int)(sequence - flow.Next) <= 1 || sequence == flow.FirstAcknowledgement;
    }

    private static int Deliver(ref QuietFlow flow, in Envelope envelope, ReadOnlySpan<byte> payload, ref Packet packet, DecoderOutput output)
    {
        int used = 0;
        var state = new FramerState { InStep = flow.IsOpened || flow.HasDelivered };
        while (used < payload.Length)
        {
            var piece = output.Framer.NextPiece(payload[used..], ref state, out int length);
            if (piece == StreamPiece.Message)
                output.OnSip(envelope, payload.Slice(used, length), packet.Keep());
            else if (piece != StreamPiece.KeepAlive || !flow.HasDelivered)
                break;
            flow.HasDelivered = true;
            used += length;
        }
        return used;
    }
}
