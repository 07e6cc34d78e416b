using EctTrace.Capture.Reassembly;

namespace EctTrace.Capture.Tls;

/// <summary>
/// One decoder's secrets and TLS sessions. A session outlives the reassembly of its connection, since a connection may go on after
/// hours of silence, or in the next file, and never repeats its handshake.
/// </summary>
internal sealed class TlsDecryption(CaptureCounters counters, bool keepsPackets)
{
    /// <summary>How long a live source is held back after a ClientHello whose key is not in the log.</summary>
    public const long KeyPatience = 3 * CaptureTime.Second;

    private const int MostSessions = 100_000;

    /// <summary>Searching for a record's sequence number is bounded by a stock of trials, to which each record adds a few.</summary>
    private const int MostTrials = 100_000, TrialsPerRecord = 2;

    private readonly Dictionary<ConnectionKey, TlsSession> _sessions = [];
    private readonly SecretTable _embedded = new();

    /// <summary>By session id or ticket, the client random of the handshake that made its master secret.</summary>
    private readonly RecentTable<TlsId, byte[]> _resumable = new(2 * MostSessions);
    private readonly Queue<(Handshake Handshake, long Until)> _awaited = new();
    private int _trials = MostTrials;

    public TlsKeyLog? KeyLog { get; set; }

    public bool KeepsPackets => keepsPackets;

    public TlsFaults Faults => counters.TlsFaults;

    public byte[] Plaintext { get; } = new byte[TlsRecord.LongestBody];

    /// <summary>Takes the key log in a pcapng file's secrets block.</summary>
    public void AddSecrets(ReadOnlySpan<byte> keyLog)
    {
        var parser = new KeyLogParser(_embedded);
        parser.Add(keyLog);
        parser.Pause(mayGrow: false);
    }

    public bool Knows(in ConnectionKey key) => _sessions.ContainsKey(key);

    public TlsSession SessionOf(in ConnectionKey key, long now)
    {
        if (_sessions.TryGetValue(key, out TlsSession? session))
            return session;
        if (_sessions.Count >= MostSessions)
            EvictSessions();
        return _sessions[key] = new TlsSession(this) { LastSeen = now };
    }

    /// <summary>The connection has fallen silent, and has probably ended.</summary>
    public void Release(in ConnectionKey key) => _sessions.GetValueOrDefault(key)?.Release();

    public byte[]? Find(TlsId id, SecretKind kind) => KeyLog?.Find(id, kind) ?? _embedded.Find(id, kind);

    /// <summary>Some programs log a master secret only in the handshake that made it, and not when it is resumed.</summary>
    public byte[]? FindMaster(Handshake handshake) =>
        Find(TlsId.OfRandom(handshake.ClientRandom), SecretKind.Master)
        ?? (handshake.Session is { } session ? Find(session, SecretKind.SessionMaster) : null)
        ?? (handshake.ResumedRandom is { } resumed ? Find(TlsId.OfRandom(resumed), SecretKind.Master) : null);

    public void RefreshKeys() => KeyLog?.Refresh();

    /// <summary>Finds the earlier handshake that this one resumes, and notes its own session id for later ones.</summary>
    public void LinkResumption(Handshake handshake)
    {
        if (handshake.IsTls13 || handshake.ClientRandom is null)
            return;
        if (!handshake.IsFull)
            handshake.ResumedRandom ??= Resumed(handshake.OfferedTicket) ?? Resumed(handshake.Session);
        if (handshake.Session is { } session)
            _resumable.Set(session, handshake.ResumedRandom ?? handshake.ClientRandom);
    }

    public void AddTicket(Handshake handshake, ReadOnlySpan<byte> ticket)
    {
        LinkResumption(handshake);
        if (!ticket.IsEmpty && (handshake.ResumedRandom ?? handshake.ClientRandom) is { } random)
            _resumable.Set(TlsId.OfSession(ticket), random);
    }

    public void ExpectKey(Handshake handshake, long time)
    {
        if (KeyLog is { IsLive: true } && _awaited.Count < MostSessions)
            _awaited.Enqueue((handshake, time + KeyPatience));
    }

    /// <summary>
    /// Whether a handshake has begun whose key may yet be logged. Holding back all packets, and not only that connection's,
    /// keeps the messages in order.
    /// </summary>
    /// <param name="now">The time up to which packets have arrived.</param>
    public bool AwaitsKey(long now)
    {
        for (; _awaited.TryPeek(out var next); _awaited.Dequeue())
        {
            if (now >= next.Until || IsLogged(next.Handshake))
                continue;
            RefreshKeys();
            if (!IsLogged(next.Handshake))
                return true;
        }
        return false;
    }

    public void EarnTrials() => _trials = Math.Min(_trials + TrialsPerRecord, MostTrials);

    public bool TakeTrial()
    {
        if (_trials == 0)
        {
            counters.HitLimit("tls-search");
            return false;
        }
        _trials--;
        return true;
    }

    private byte[]? Resumed(TlsId? name) => name is { } known ? _resumable.Find(known) : null;

    private bool IsLogged(Handshake handshake)
    {
        var id = TlsId.OfRandom(handshake.ClientRandom);
        return FindMaster(handshake) is not null
            || (Find(id, SecretKind.ClientTraffic) is not null && Find(id, SecretKind.ServerTraffic) is not null);
    }

    private void EvictSessions()
    {
        var oldest = _sessions.OrderBy(entry => entry.Value.LastSeen).Take(MostSessions / 4).ToList();
        foreach (var (key, session) in oldest)
        {
            session.Release();
            _sessions.Remove(key);
        }
        counters.HitLimit("tls-sessions", oldest.Count);
    }
}
