using System.Net.Sockets;

namespace EctTrace.Capture.Live;

/// <summary>Captures on one interface for as long as it is wanted: through its going down, and its being removed and made again.</summary>
internal sealed class InterfaceSource : LiveSource
{
    private const int MostAtOnce = 256;

    /// <summary>How long a packet may sit in a block that the kernel has not handed over, with a margin.</summary>
    private const long KernelDelay = 5 * Tap.BlockMilliseconds * CaptureTime.Millisecond;

    private readonly LiveOptions _options;
    private readonly Notices _notices;
    private readonly Lane _lane;
    private readonly Socket _forAsking;
    private readonly LinkWatch? _allLinks;
    private Tap? _tap;
    private uint _drops;
    private long _nextTry;

    public InterfaceSource(SourceStatus status, LiveOptions options, BatchQueue queue, Notices notices) : base(status)
    {
        (_options, _notices) = (options, notices);
        long since = SteadyClock.Now;
        _tap = Tap.Open(status.Name, options);
        try
        {
            _allLinks = status.Name == "any" ? new LinkWatch() : null;
        }
        catch (CaptureException)
        {
            _tap.Dispose();
            throw;
        }
        _forAsking = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        _lane = new Lane(status, queue, since) { BeforeSending = CountDrops };
    }

    /// <summary>libpcap's "any" is no interface to the kernel, and is always up.</summary>
    private bool? IsRunning => Status.Name == "any" ? true : Linux.IsRunning(_forAsking.SafeHandle, Status.Name);

    protected override long ReadSome()
    {
        long before = SteadyClock.Now;
        bool isEmpty = _tap is null ? TryToReopen(before) : Read(_tap, before);
        long drainedAt = isEmpty ? before - KernelDelay : 0;
        _lane.Drained(drainedAt);
        _lane.SendIfDue(before);
        if (isEmpty)
            _tap?.Wait(Lane.IntervalMilliseconds);

        // The wait also ends when the interface goes down, so even a brief outage is seen here.
        CheckLink();
        return drainedAt;
    }

    protected override void Finish(LossKind? loss) => _lane.Close(loss);

    protected override void Release()
    {
        _tap?.Dispose();
        _allLinks?.Dispose();
        _forAsking.Dispose();
    }

    /// <summary>Returns whether the kernel had no more.</summary>
    private bool Read(Tap tap, long now)
    {
        long wallLead = SteadyClock.WallLead;
        int linkType = tap.FileLinkType;
        try
        {
            for (int i = 0; i < MostAtOnce; i++)
            {
                if (!tap.TryRead(out long time, out ReadOnlySpan<byte> data, out int originalLength))
                    return true;
                _lane.Add(new Arrival { ReadAt = now, Stamp = time - wallLead, LinkType = linkType, OriginalLength = originalLength }, data);
            }

            return false;
        }
        catch (CaptureException error)
        {
            CountDrops();
            tap.Dispose();
            (_tap, _drops) = (null, 0);
            GoDown($"capture stopped ({error.Message})");
            return true;
        }
    }

    private bool TryToReopen(long now)
    {
        Thread.Sleep(Lane.IntervalMilliseconds);
        if (now < _nextTry || IsRunning is not true)
            return true;
        try
        {
            _tap = Tap.Open(Status.Name, _options);
        }
        catch (CaptureException error)
        {
            _nextTry = now + CaptureTime.Second;
            _notices.Recurring(Status.Name + "reopen", () => error.Message);
        }

        return true;
    }

    /// <summary>A capture that stays open goes on by itself when the link returns, and so misses nothing after that.</summary>
    private void CheckLink()
    {
        if (_tap is null || IsRunning is not true)
        {
            GoDown("the link is down");
        }
        else if (_allLinks?.FindDown(SteadyClock.Now) is { } link)
        {
            GoDown($"the link {link} is down");
        }
        else if (Status.Trouble is not null)
        {
            _lane.Lose(LossKind.NotCapturing);
            Status.Trouble = null;
            _notices.Say($"{Status.Name}: capturing again");
        }
    }

    private void GoDown(string trouble)
    {
        _lane.Lose(LossKind.NotCapturing);
        if (Status.Trouble is not null)
            return;
        Status.Trouble = trouble;
        Status.Outages++;
        _notices.Say($"{Status.Name}: {trouble}; until it is back, a missing message is inconclusive");
    }

    private void CountDrops()
    {
        if (_tap is null || Libpcap.DropsOf(_tap.Handle) is not { } drops || drops == _drops)
            return;
        Status.KernelDrops += Math.Max(unchecked((int)(drops - _drops)), 0);
        _drops = drops;
        _lane.Lose(LossKind.Dropped);
    }
}
