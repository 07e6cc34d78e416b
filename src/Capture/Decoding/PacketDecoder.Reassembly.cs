using System.Runtime.CompilerServices;
using EctTrace.Capture.Decoding;
using EctTrace.Capture.Reassembly;

namespace EctTrace.Capture;

// Hands IP fragments, TCP and SCTP to reassembly.
internal sealed partial class PacketDecoder
{
    private const long SctpVariant = -1;

    private readonly FragmentTable _fragments;
    private readonly ConnectionTable _connections;

    /// <summary>Signalling has been seen inside a tunnel, so a tunnel's hosts may not be those that a loss concerns.</summary>
    private bool _tunnelsCarrySignalling;

    /// <summary>When set, TCP payloads are described to it instead of being reassembled.</summary>
    public Action<StreamRun>? OnSegment { get; init; }

    private SkipReason Fragment(ref Packet packet, IpProtocol protocol, uint id, int offset, bool more, ReadOnlySpan<byte> payload)
    {
        if (protocol is IpProtocol.Icmp or IpProtocol.IcmpV6)
            return SkipReason.NotSignalling;
        if (++packet.Depth > MostHeaders)
            return TooDeep(packet, payload);

        // The first fragment of a cut datagram tells whether it matters, either here or when the table gives it up.
        if (packet.Missing > 0)
            return offset == 0 ? IpPayload(ref packet, protocol, payload) : SkipReason.MessagePart;

        var key = new DatagramKey(packet.Source, packet.Destination, id, protocol);
        var datagram = _fragments.Add(ref packet, key, offset, more, payload, out var reason);
        if (_fragments.IsFull)
            _fragments.Expire(packet.Time);
        if (datagram is null)
            return reason;

        packet.Carriers = datagram.Frames;
        long before = Output.Messages;
        reason = IpPayload(ref packet, protocol, datagram.Whole);
        if (Output.Messages == before && reason is SkipReason.NotSignalling or SkipReason.EncryptedEsp)
            Counters.Recount(SkipReason.MessagePart, reason, datagram.Count - 1);
        return reason;
    }

    /// <summary>The first fragment is decoded as a cut packet, which finds out whether it is signalling and between which inner hosts.</summary>
    private void OnIncomplete(Datagram datagram, LossKind kind)
    {
        var key = datagram.Key;
        var packet = new Packet
        {
            Frame = datagram.LastFrame,
            Time = datagram.LastSeen,
            Source = key.Source,
            Destination = key.Destination,
            Missing = 1,
            MissingKind = kind,
            Depth = 1,
            Carriers = datagram.Frames,
        };
        Counters.Recount(SkipReason.MessagePart, SkipReason.IncompleteFragments, datagram.Count);
        if (datagram.Start() is { Length: > 0 } start)
        {
            if (IpPayload(ref packet, key.Protocol, start) == SkipReason.CutPacket && datagram.Count == 1 && kind == LossKind.MissingFragment)
                Counters.LoneFirstFragments++;
        }
        else if (_tunnelsCarrySignalling && datagram.HasText)
        {
            Output.Lose(kind, packet.Time, null);
        }
        else
        {
            Output.Lose(kind, packet);
        }
    }

    private SkipReason Tcp(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < TcpSegment.HeaderLength)
            return Incomplete(packet);
        int header = (bytes[12] >> 4) * 4;
        if (header < TcpSegment.HeaderLength || header > bytes.Length + packet.Missing)
            return Incomplete(packet);

        var payload = bytes.After(header);
        var segment = new TcpSegment(bytes.U32(4), bytes.U32(8), bytes[13], packet.Missing - Math.Max(0, header - bytes.Length), packet.MissingKind);
        var envelope = packet.EnvelopeFor(bytes.U16(0), bytes.U16(2), Transport.Tcp);
        if (_evidence is not null || OnSegment is not null)
            return EvidenceSegment(ref packet, envelope, segment, payload);

        var key = ConnectionKey.Of(envelope, 0, out int side);
        ref var quiet = ref _connections.FindQuiet(key);
        var connection = Unsafe.IsNullRef(ref quiet) ? _connections.Find(key) as TcpConnection : null;
        if (connection is null && Unsafe.IsNullRef(ref quiet))
        {
            if (segment.IsSyn || _framer.StartsMessage(payload))
                quiet = ref _connections.AddQuiet(key, packet.Time);
            else if (payload.Length + segment.Missing == 0)
                return SkipReason.TransportControl;
            else if (envelope.Source.Port == SipPort || envelope.Destination.Port == SipPort || StreamSniffer.IsOfInterest(payload, _framer))
                connection = _connections.Add(new TcpConnection(_connections, key), packet.Time);
            else
                return SkipReason.NotSignalling;
        }
        if (connection is null)
        {
            var reason = payload.IsEmpty || segment.IsReset ? SkipReason.TransportControl : SkipReason.KeepAlive;
            if (quiet.TryAccept(side, envelope, ref segment, ref payload, ref packet, Output))
                return reason;
            connection = _connections.Wake(key, packet.Time);
        }

        bool keep = _keepPackets && !payload.IsEmpty && (!connection.Flow(side).Stream.IsIgnored || StreamSniffer.StartsSignalling(payload, _framer));
        return connection.Accept(side, envelope, segment, payload, keep ? packet.Keep() : null);
    }

    /// <summary>Each run of an evidence file is a connection of its own, so that no message waits behind a hole that was cut on purpose.</summary>
    private SkipReason EvidenceSegment(ref Packet packet, in Envelope envelope, in TcpSegment segment, ReadOnlySpan<byte> payload)
    {
        var seen = new StreamRun(envelope.Source, envelope.Destination, segment.Sequence + (segment.IsSyn ? 1u : 0), payload.Length);
        if (payload.IsEmpty)
            return SkipReason.TransportControl;
        OnSegment?.Invoke(seen);
        if (_evidence is null)
            return SkipReason.MessagePart;

        uint start = _evidence.Runs.StartOf(seen);
        var key = ConnectionKey.Of(envelope, 1L + start, out int side);
        var connection = _connections.Find(key) as TcpConnection ?? _connections.Add(new TcpConnection(_connections, key), packet.Time);
        connection.Flow(side).Resume(start, packet.Time);
        return connection.Accept(side, envelope, new TcpSegment(seen.Start, 0, 0, 0, default), payload, packet.Keep());
    }

    private SkipReason Sctp(ref Packet packet, ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < SctpAssociation.HeaderLength)
            return Incomplete(packet);
        var envelope = packet.EnvelopeFor(bytes.U16(0), bytes.U16(2), Transport.Sctp);
        var key = ConnectionKey.Of(envelope, SctpVariant, out int side);
        var association = _connections.Find(key) as SctpAssociation ?? _connections.Add(new SctpAssociation(_connections, key), packet.Time);
        return association.Accept(side, envelope, ref packet, bytes);
    }
}
