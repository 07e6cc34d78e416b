using System.Net.Sockets;

namespace EctTrace.Capture.Live;

/// <summary>Collects HEP datagrams.</summary>
internal sealed class HepUdpSource : LiveSource
{
    /// <summary>A buffer of this size rides out a pause of some tens of milliseconds at the highest rates.</summary>
    private const int AmpleBuffer = 4 << 20;

    private readonly Socket _socket;
    private readonly DatagramReader _reader;
    private readonly HepGate _gate;
    private readonly Lane _lane;
    private readonly Notices _notices;
    private readonly bool _mayNap;

    public HepUdpSource(SourceStatus status, Socket socket, LiveOptions options, BatchQueue queue, Notices notices) : base(status)
    {
        (_socket, _notices) = (socket, notices);
        _reader = DatagramReader.For(socket, options.BufferBytes);
        _gate = new HepGate(status, options.HepKey, notices);
        _lane = new Lane(status, queue, SteadyClock.Now) { BeforeSending = CountDrops };

        int granted = _reader.BufferBytes;
        _mayNap = granted >= AmpleBuffer;
        if (granted < Math.Min(options.BufferBytes, AmpleBuffer))
        {
            notices.Say($"{status.Name}: the kernel allows a buffer of only {granted >> 10} KiB, so a burst may be dropped; "
                + SystemTools.RaiseSocketBuffer(options.BufferBytes));
        }
    }

    protected override long ReadSome()
    {
        long before = SteadyClock.Now;
        int count = _reader.Read();
        long now = SteadyClock.Now;
        for (int i = 0; i < count; i++)
            Admit(_reader.DataOf(i), _reader.SenderOf(i), now);

        long drainedAt = count < DatagramReader.MostAtOnce ? before : 0;
        _lane.Drained(drainedAt);
        _lane.SendIfDue(now);

        // Under load a nap is far cheaper than being woken for every datagram.
        if (count == 0)
            _socket.Poll(TimeSpan.FromMilliseconds(Lane.IntervalMilliseconds), SelectMode.SelectRead);
        else if (drainedAt > 0 && _mayNap)
            Thread.Sleep(1);
        return drainedAt;
    }

    protected override void Finish(LossKind? loss) => _lane.Close(loss);

    protected override void Release() => _socket.Dispose();

    /// <summary>A datagram may hold several packets.</summary>
    private void Admit(ReadOnlySpan<byte> datagram, Endpoint sender, long now)
    {
        do
        {
            int length = Hep.LengthOf(datagram) is > 0 and var claimed ? Math.Min(claimed, datagram.Length) : datagram.Length;
            _gate.Admit(_lane, datagram[..length], sender, now);
            datagram = datagram[length..];
        }
        while (datagram.StartsWith(Hep.Magic));
    }

    private void CountDrops()
    {
        uint? drops = _reader.TakeDrops();
        if (drops == 0)
            return;
        Status.KernelDrops += drops ?? 0;
        _lane.Lose(LossKind.Dropped);
        if (drops is null)
        {
            _notices.Recurring(Status.Name + "backlog", () => $"{Status.Name}: a burst may have overrun the socket's buffer, "
                + "which makes a missing message inconclusive; raise --buffer-size, or send HEP over TCP");
        }
    }
}
