namespace EctTrace.Capture.Reassembly;

/// <summary>Both directions of a TCP connection. Each one's acknowledgements tell what the tap missed of the other.</summary>
internal sealed class TcpConnection : Connection
{
    private readonly TcpFlow _first;
    private readonly TcpFlow _second;

    public TcpConnection(ConnectionTable table, in ConnectionKey key)
        : base(table, key) => (_first, _second) = (new TcpFlow(this), new TcpFlow(this));

    public TcpConnection(ConnectionTable table, in ConnectionKey key, in QuietConnection quiet)
        : this(table, key)
    {
        _first.Restore(quiet.First, quiet.LastSeen);
        _second.Restore(quiet.Second, quiet.LastSeen);
    }

    public override long HeldBytes => _first.HeldBytes + _second.HeldBytes;

    protected override long OwnDue => Math.Min(_first.Due, _second.Due);

    protected override bool SeemsSignalling =>
        _first.Stream.SeemsSignalling || _second.Stream.SeemsSignalling || (OnSipPort && !_first.Stream.IsIgnored && !_second.Stream.IsIgnored);

    protected override bool Relays => _first.Stream.Protocol == StreamProtocol.Hep || _second.Stream.Protocol == StreamProtocol.Hep;

    /// <summary>The same connection as a few numbers, if that loses nothing.</summary>
    public QuietConnection? ToQuiet() => IsSignalling && Key.Variant == 0 && _first.IsQuiet && _second.IsQuiet
        ? new QuietConnection { First = _first.Save(), Second = _second.Save(), LastSeen = LastSeen }
        : null;

    public TcpFlow Flow(int side) => side == 0 ? _first : _second;

    /// <returns>The reason to count if the segment gave no message.</returns>
    public SkipReason Accept(int side, in Envelope envelope, in TcpSegment segment, ReadOnlySpan<byte> payload, RawFrame[]? frames)
    {
        var (flow, peer) = side == 0 ? (_first, _second) : (_second, _first);
        LastSeen = envelope.Time;
        if (segment.IsReset || segment.IsFin)
            Table.Tls?.Release(Key);
        if (segment.IsReset)
            return SkipReason.TransportControl;

        uint sequence = segment.Sequence;
        if (segment.IsSyn && flow.Open(++sequence, envelope.Time) && !segment.HasAcknowledgement)
            peer.Forget(envelope.Time);
        if (segment.HasAcknowledgement)
            peer.Acknowledge(segment.Acknowledgement, envelope.Time, answered: !payload.IsEmpty);
        var reason = flow.Accept(envelope, segment with { Sequence = sequence }, payload, frames);
        Table.Watch(this, envelope.Time);
        return reason;
    }

    protected override void ExpireOwn(long now)
    {
        _first.Expire(now);
        _second.Expire(now);
    }

    protected override void AbandonOwn(LossKind kind, long now)
    {
        _first.Abandon(kind, now);
        _second.Abandon(kind, now);
        Table.Tls?.Release(Key);
    }
}
