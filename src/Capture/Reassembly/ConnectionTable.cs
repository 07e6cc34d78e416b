using System.Runtime.InteropServices;
using EctTrace.Capture.Decoding;
using EctTrace.Capture.Tls;

namespace EctTrace.Capture.Reassembly;

/// <summary>Every TCP connection and SCTP association being followed, with their timers, their expiry and their caps.</summary>
internal sealed class ConnectionTable(DecoderOutput output)
{
    private const long SweepInterval = 60 * CaptureTime.Second;

    /// <summary>How long a connection is remembered in silence: briefly if nothing but sequence numbers would be forgotten.</summary>
    private const long OtherLifetime = 120 * CaptureTime.Second;
    private const long SignallingLifetime = 3600 * CaptureTime.Second;

    private readonly Dictionary<ConnectionKey, Connection> _connections = [];
    private readonly Dictionary<ConnectionKey, QuietConnection> _quiet = [];
    private readonly PriorityQueue<Connection, long> _timers = new();
    private long _nextSweep = long.MaxValue;

    public DecoderOutput Output => output;

    /// <summary>Null until there are secrets.</summary>
    public TlsDecryption? Tls { get; set; }

    /// <summary>When <see cref="Expire"/> next has work.</summary>
    public long Due { get; private set; } = long.MaxValue;

    /// <summary>The memory of all buffers, which their owners keep up to date.</summary>
    public long HeldBytes { get; set; }

    public Connection? Find(in ConnectionKey key) => _connections.TryGetValue(key, out var connection) ? connection : null;

    public T Add<T>(T connection, long now) where T : Connection
    {
        if (_connections.Count >= CaptureLimits.Connections)
            EvictConnections(now);
        _connections[connection.Key] = connection;
        PlanSweep(now);
        return connection;
    }

    /// <summary>A null reference when there is none. It is valid until the table next changes.</summary>
    public ref QuietConnection FindQuiet(in ConnectionKey key) => ref CollectionsMarshal.GetValueRefOrNullRef(_quiet, key);

    public ref QuietConnection AddQuiet(in ConnectionKey key, long now)
    {
        if (_quiet.Count >= CaptureLimits.QuietConnections)
            EvictQuiet();
        PlanSweep(now);
        ref var quiet = ref CollectionsMarshal.GetValueRefOrAddDefault(_quiet, key, out _);
        quiet.LastSeen = now;
        return ref quiet;
    }

    /// <summary>Gives a quiet connection the means to reassemble.</summary>
    public TcpConnection Wake(in ConnectionKey key, long now)
    {
        _quiet.Remove(key, out var quiet);
        return Add(new TcpConnection(this, key, quiet), now);
    }

    /// <summary>Call after a packet may have left the connection waiting for something.</summary>
    public void Watch(Connection connection, long now)
    {
        if (connection.Due <= now)
            connection.Expire(now);
        SetTimer(connection);
        if (HeldBytes > CaptureLimits.StreamBytes)
            EvictBytes(now);
    }

    public void Expire(long now)
    {
        while (_timers.TryPeek(out var connection, out long time) && time <= now)
        {
            _timers.Dequeue();
            if (connection.TimerAt != time)
                continue;

            // Acting at the due time keeps the result the same however long the link was silent after it.
            connection.TimerAt = long.MaxValue;
            connection.Expire(time);
            if (!TryQuieten(connection, time))
                SetTimer(connection);
        }
        if (now >= _nextSweep)
            Sweep(now);
        Due = Math.Min(_nextSweep, _timers.TryPeek(out _, out long next) ? next : long.MaxValue);
    }

    /// <summary>The input has ended or paused.</summary>
    public void Flush(long now)
    {
        foreach (var connection in _connections.Values)
            connection.Abandon(LossKind.StreamGap, now);
        _connections.Clear();
        _connections.TrimExcess();
        _quiet.Clear();
        _quiet.TrimExcess();
        _timers.Clear();
        Due = _nextSweep = long.MaxValue;
    }

    private void SetTimer(Connection connection)
    {
        long due = connection.Due;
        if (due >= connection.TimerAt)
            return;
        connection.TimerAt = due;
        _timers.Enqueue(connection, due);
        Due = Math.Min(Due, due);
    }

    private void PlanSweep(long now)
    {
        _nextSweep = Math.Min(_nextSweep, now + SweepInterval);
        Due = Math.Min(Due, _nextSweep);
    }

    /// <summary>A busy connection keeps its objects, since its next segment would only need them again.</summary>
    private bool TryQuieten(Connection connection, long now)
    {
        if (now - connection.LastSeen < CaptureTime.Second || (connection as TcpConnection)?.ToQuiet() is not { } quiet)
            return false;
        connection.TimerAt = long.MaxValue;
        _connections.Remove(connection.Key);
        AddQuiet(connection.Key, now) = quiet;
        return true;
    }

    /// <summary>No byte is lost by this, only the means to notice a gap at the next segment.</summary>
    private void EvictQuiet()
    {
        var oldest = _quiet.OrderBy(entry => (entry.Value.First.HasDelivered || entry.Value.Second.HasDelivered, entry.Value.LastSeen))
            .Take(_quiet.Count / 4).Select(entry => entry.Key).ToList();
        oldest.ForEach(key => _quiet.Remove(key));
        output.Counters.HitLimit("quiet-connections", oldest.Count);
    }

    private void Sweep(long now)
    {
        foreach (var connection in _connections.Values)
        {
            if (now - connection.LastSeen > (connection.IsSignalling ? SignallingLifetime : OtherLifetime))
                Remove(connection, LossKind.StreamGap, connection.LastSeen);
            else
                TryQuieten(connection, now);
        }
        foreach (var (key, quiet) in _quiet)
        {
            if (now - quiet.LastSeen > OtherLifetime)
                _quiet.Remove(key);
        }
        if (_quiet.Count < _quiet.Capacity / 8)
            _quiet.TrimExcess();
        if (_connections.Count < _connections.Capacity / 8)
            _connections.TrimExcess();
        _nextSweep = _connections.Count + _quiet.Count == 0 ? long.MaxValue : now + SweepInterval;
    }

    /// <summary>A quarter goes at once, so that the sorting costs little for each packet.</summary>
    private void EvictConnections(long now)
    {
        var oldest = _connections.Values.OrderBy(connection => (connection.IsSignalling, connection.LastSeen)).Take(_connections.Count / 4).ToList();
        oldest.ForEach(connection => Remove(connection, LossKind.Evicted, now));
        output.Counters.HitLimit("connections", oldest.Count);

        _timers.Clear();
        foreach (var connection in _connections.Values.Where(connection => connection.TimerAt != long.MaxValue))
            _timers.Enqueue(connection, connection.TimerAt);
    }

    private void EvictBytes(long now)
    {
        foreach (var connection in _connections.Values.Where(connection => connection.HeldBytes > 0).OrderBy(connection => connection.LastSeen))
        {
            if (HeldBytes <= CaptureLimits.StreamBytes / 4 * 3)
                break;
            connection.Abandon(LossKind.Evicted, now);
            output.Counters.HitLimit("stream-bytes");
        }
    }

    private void Remove(Connection connection, LossKind kind, long now)
    {
        connection.Abandon(kind, now);
        connection.TimerAt = long.MaxValue;
        _connections.Remove(connection.Key);
    }
}
