namespace EctTrace.Capture.Isdn;

/// <summary>One TEI's call control data link: who sent each frame, which frames repeat, and which are missing.</summary>
internal sealed class LapdLink
{
    /// <summary>T200, within which a poll is answered.</summary>
    private const long PollTimeout = CaptureTime.Second;

    private readonly LapdSequence _user = new();
    private readonly LapdSequence _network = new();
    private readonly long?[] _polledAt = new long?[2];
    private long? _missedSince;

    /// <summary>Until it has, this may be a link of some other protocol, whose gaps are no loss.</summary>
    public bool HasCarriedQ931 { get; set; }

    /// <summary>Takes an I frame. False if it is a retransmission.</summary>
    public bool OnInformation(bool fromNetwork, int sendNumber, int receiveNumber, ReadOnlySpan<byte> payload, long time)
    {
        var hash = new HashCode();
        hash.AddBytes(payload);
        int digest = hash.ToHashCode() | 1;

        LapdSequence sequence = SentBy(fromNetwork);
        if (sequence.IsRepeat(sendNumber, digest))
            return false;
        long confirmedAt = sequence.ConfirmedAt;
        if (!sequence.Send(sendNumber, digest, time))
            Miss(confirmedAt);
        Acknowledge(SentBy(!fromNetwork), receiveNumber, time);
        return true;
    }

    /// <summary>Takes an RR, RNR or REJ, and says whether the network sent it.</summary>
    public bool OnSupervisory(bool commandBit, bool pollOrFinal, int receiveNumber, long time)
    {
        // The network's commands and the user's responses both have C/R 1 (Q.921 3.3.2). Only a poll is a command,
        // and its answer has the same C/R and P/F bits, so the two are told apart by their order.
        ref long? polledAt = ref _polledAt[commandBit ? 1 : 0];
        bool isCommand = pollOrFinal && !(time - polledAt < PollTimeout);
        if (pollOrFinal)
            polledAt = isCommand ? time : null;

        bool fromNetwork = commandBit == isCommand;
        bool mayBeMistaken = pollOrFinal && SentBy(fromNetwork).Expects(receiveNumber);
        if (!mayBeMistaken)
            Acknowledge(SentBy(!fromNetwork), receiveNumber, time);
        return fromNetwork;
    }

    /// <summary>Takes a SABME, which discards the frames that still wait for an acknowledgement (Q.921 5.7).</summary>
    public void OnEstablish(long time)
    {
        foreach (LapdSequence sequence in (ReadOnlySpan<LapdSequence>)[_user, _network])
        {
            if (sequence.HasUnacknowledged)
                Miss(sequence.ConfirmedAt);
            sequence.Restart(time);
        }
    }

    /// <summary>The time since which frames are missing, if the last frame showed that some are.</summary>
    public long? TakeGap()
    {
        long? since = HasCarriedQ931 ? _missedSince : null;
        _missedSince = null;
        return since;
    }

    private LapdSequence SentBy(bool network) => network ? _network : _user;

    private void Acknowledge(LapdSequence sequence, int number, long time)
    {
        long confirmedAt = sequence.ConfirmedAt;
        if (!sequence.Acknowledge(number, time))
            Miss(confirmedAt);
    }

    private void Miss(long since) => _missedSince = Math.Min(since, _missedSince ?? since);
}
