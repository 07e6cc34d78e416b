using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Reassembly;

/// <summary>What TCP connections and SCTP associations share: their timers, and the rule for when a hole is a loss.</summary>
internal abstract class Connection(ConnectionTable table, in ConnectionKey key)
{
    /// <summary>How long a hole or an unfinished message is waited for. It allows for a few retransmissions.</summary>
    public const long Patience = 3 * CaptureTime.Second;

    /// <summary>How long bytes that the peer has acknowledged are waited for. Only the tap can have delayed them.</summary>
    public const long AcknowledgedPatience = CaptureTime.Second;

    private const ushort SipPort = 5060;

    private Loss? _doubt;
    private long _doubtDue;

    public ConnectionKey Key { get; } = key;

    public ConnectionTable Table => table;

    public DecoderOutput Output => table.Output;

    public long LastSeen { get; set; }

    /// <summary>The earliest time for which the table has a timer.</summary>
    public long TimerAt { get; set; } = long.MaxValue;

    /// <summary>It has given a message.</summary>
    public bool IsSignalling { get; private set; }

    /// <summary>Bytes that wait for the rest of their message.</summary>
    public abstract long HeldBytes { get; }

    public long Due => Math.Min(OwnDue, _doubt is null ? long.MaxValue : _doubtDue);

    /// <summary>The hosts whose signalling it carries, if they are known.</summary>
    public (Address, Address)? Path => Relays ? null : DecoderOutput.PathOf(Key.A, Key.B);

    protected abstract long OwnDue { get; }

    /// <summary>It has given no message yet, but what it carries points to signalling.</summary>
    protected abstract bool SeemsSignalling { get; }

    /// <summary>Its messages are between other hosts, as with HEP.</summary>
    protected virtual bool Relays => false;

    protected bool OnSipPort => (ushort)Key.Ports == SipPort || Key.Ports >> 16 == SipPort;

    /// <summary>Call before delivering a message.</summary>
    public void MarkSignalling()
    {
        IsSignalling = true;
        if (_doubt is not null)
            Settle();
    }

    /// <summary>Notes missing bytes. They count as a loss as soon as the connection seems to carry signalling.</summary>
    public void Lose(LossKind kind, long from, long until)
    {
        Suspect(kind, from, until);
        if (IsSignalling || SeemsSignalling)
            Settle();
    }

    /// <summary>Notes bytes that may only have been overtaken. They count as a loss at the next message, or in a moment.</summary>
    public void Suspect(LossKind kind, long from, long until)
    {
        if (_doubt is null || _doubtDue == long.MaxValue)
            _doubtDue = until + AcknowledgedPatience;
        _doubt = new Loss(kind, Math.Min(_doubt?.From ?? from, Math.Min(from, until)), until);
    }

    /// <summary>The bytes that seemed to be missing have come after all.</summary>
    public void Forgive() => _doubt = null;

    public void Expire(long now)
    {
        ExpireOwn(now);
        if (_doubt is null || now < _doubtDue)
            return;
        _doubtDue = long.MaxValue;
        if (SeemsSignalling)
            Settle();
    }

    /// <summary>Stops waiting: delivers what is whole, reports the rest, and frees the buffers.</summary>
    public void Abandon(LossKind kind, long now)
    {
        bool seemed = SeemsSignalling;
        AbandonOwn(kind, now);
        if (_doubt is not null && (seemed || SeemsSignalling))
            Settle();
    }

    protected abstract void ExpireOwn(long now);

    protected abstract void AbandonOwn(LossKind kind, long now);

    private void Settle()
    {
        var loss = _doubt!.Value;
        _doubt = null;
        if (loss.Kind == LossKind.StreamGap && !Output.MuteLosses)
            Output.Counters.StreamGaps++;
        Output.Report(loss with { Path = Path });
    }
}
