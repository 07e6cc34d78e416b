using System.Net.Sockets;

namespace EctTrace.Capture.Live;

/// <summary>Collects HEP from TCP connections, each a lane of its own. The listener's lane reports the senders that are away.</summary>
internal sealed class HepTcpSource : LiveSource
{
    public const int MostConnections = 512;

    /// <summary>A sender that has not come back by then is taken to be gone, or nothing could ever fail for silence again.</summary>
    private const long LongestOutage = 5 * 60 * CaptureTime.Second;

    private readonly Socket _listener;
    private readonly BatchQueue _queue;
    private readonly Notices _notices;
    private readonly HepGate _gate;
    private readonly Lane _lane;
    private readonly Dictionary<Socket, HepConnection> _connections = [];
    private readonly Dictionary<Address, long> _awaySince = [];
    private readonly List<Socket> _ready = [];
    private long _acceptedUntil = SteadyClock.Now;

    public HepTcpSource(SourceStatus status, Socket listener, LiveOptions options, BatchQueue queue, Notices notices) : base(status)
    {
        (_listener, _queue, _notices) = (listener, queue, notices);
        listener.Blocking = false;
        _gate = new HepGate(status, options.HepKey, notices);
        _lane = new Lane(status, queue, _acceptedUntil) { BeforeSending = ReportOutages };
    }

    protected override long ReadSome()
    {
        _ready.Clear();
        _ready.Add(_listener);
        _ready.AddRange(_connections.Keys);
        long before = SteadyClock.Now;
        Socket.Select(_ready, null, null, TimeSpan.FromMilliseconds(Lane.IntervalMilliseconds));

        long now = SteadyClock.Now;
        bool allEmpty = true;
        foreach (HepConnection connection in _connections.Values)
        {
            bool wasReady = _ready.Contains(connection.Socket);
            if (!wasReady || connection.Read())
                connection.Lane.Drained(wasReady ? now : before);
            else
                allEmpty = false;

            if (connection.End is null)
                connection.Lane.SendIfDue(now);
            else
                Remove(connection);
        }

        if (_ready.Contains(_listener))
        {
            Accept();
            allEmpty = false;
        }
        else
        {
            _lane.Drained(_acceptedUntil = before);
        }

        _lane.SendIfDue(now);
        return allEmpty ? before : 0;
    }

    protected override void Finish(LossKind? loss)
    {
        foreach (HepConnection connection in _connections.Values)
            connection.Lane.Close(loss);
        _lane.Close();
    }

    protected override void Release()
    {
        foreach (HepConnection connection in _connections.Values)
            connection.Dispose();
        _listener.Dispose();
    }

    private void Accept()
    {
        Socket? socket = null;
        try
        {
            socket = _listener.Accept();
            if (_connections.Count >= MostConnections && !MakeRoom())
                throw new SocketException((int)SocketError.TooManyOpenSockets, $"{MostConnections} senders are connected, which is the most");

            var connection = new HepConnection(socket, _gate, _queue, Status, _acceptedUntil);
            _connections.Add(socket, connection);
            if (_awaySince.Remove(connection.Sender.Address))
            {
                _lane.Lose(LossKind.NotCapturing);
                _lane.Send();
            }
        }
        catch (SocketException error)
        {
            socket?.Dispose();
            _notices.Recurring(Status.Name + "accept", () => $"{Status.Name}: cannot take a connection: {error.Message}");

            // When descriptors have run out the listener stays ready, and this would spin.
            Thread.Sleep(1);
        }
    }

    private bool MakeRoom()
    {
        HepConnection? idle = _connections.Values.FirstOrDefault(connection => !connection.IsSender);
        if (idle is not null)
            Remove(idle);
        return idle is not null;
    }

    private void Remove(HepConnection connection)
    {
        _connections.Remove(connection.Socket);
        connection.Dispose();
        connection.Lane.Close(connection.IsSender ? LossKind.NotCapturing : null);
        if (!connection.IsSender)
            return;

        Address host = connection.Sender.Address;
        Status.Outages++;
        if (!_connections.Values.Any(other => other.Sender.Address == host))
            _awaySince[host] = SteadyClock.Now;
        _notices.Recurring(Status.Name + "end", () => $"{Status.Name}: the connection from {host} {connection.End}; until it is back, a missing message is inconclusive");
    }

    private void ReportOutages()
    {
        if (_awaySince.Count > 0)
            _lane.Lose(LossKind.NotCapturing);
        foreach ((Address host, long since) in _awaySince)
        {
            if (SteadyClock.Now - since > LongestOutage)
                _awaySince.Remove(host);
        }

        Status.Trouble = _awaySince.Count > 0 ? $"the sender at {_awaySince.Keys.First()} is not connected" : null;
    }
}
