namespace EctTrace.Capture.Isdn;

/// <summary>The I frames that one side of a data link has sent, as far as the tap can tell (Q.921 3.5.2).</summary>
internal sealed class LapdSequence
{
    private const int Modulus = 128;

    /// <summary>A digest of the frame last seen with each N(S), or zero.</summary>
    private readonly int[] _sent = new int[Modulus];
    private int? _next;

    /// <summary>When the count was last known to be right. Frames that turn out to be missing were sent after it.</summary>
    public long ConfirmedAt { get; private set; }

    public bool HasUnacknowledged { get; private set; }

    public bool Expects(int number) => _next == number;

    public void Restart(long time)
    {
        Array.Clear(_sent);
        _next = 0;
        ConfirmedAt = time;
        HasUnacknowledged = false;
    }

    /// <summary>Whether this very frame was seen before. A frame that the tap missed the first time is no repeat.</summary>
    public bool IsRepeat(int number, int digest) => _next != number && _sent[number] == digest;

    /// <summary>Takes a new I frame. False if it is not the one that was due.</summary>
    public bool Send(int number, int digest, long time)
    {
        bool inOrder = (_next ?? number) == number;

        // A frame that fills a hole leaves the count alone. Any other jump, such as after an unseen SABME, sets it.
        if (inOrder || IsAhead(number) || _sent[number] != 0)
            MoveTo((number + 1) % Modulus, time);
        _sent[number] = digest;
        HasUnacknowledged = true;
        return inOrder;
    }

    /// <summary>Takes the peer's N(R). False if it acknowledges frames that the tap did not see.</summary>
    public bool Acknowledge(int number, long time)
    {
        bool missed = IsAhead(number);
        if (missed || (_next ?? number) == number)
        {
            MoveTo(number, time);
            HasUnacknowledged = false;
        }

        return !missed;
    }

    private bool IsAhead(int number) => _next is int next && (number - next + Modulus) % Modulus is > 0 and < Modulus / 2;

    private void MoveTo(int next, long time)
    {
        // What was sent with the numbers passed over belongs to the previous round.
        for (int number = _next ?? next; number != next; number = (number + 1) % Modulus)
            _sent[number] = 0;
        _next = next;
        ConfirmedAt = time;
    }
}
