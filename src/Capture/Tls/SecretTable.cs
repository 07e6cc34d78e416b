namespace EctTrace.Capture.Tls;

internal enum SecretKind : byte
{
    /// <summary>The master secret of TLS 1.2, by client random.</summary>
    Master,

    /// <summary>The same, by session id.</summary>
    SessionMaster,
    ClientHandshake,
    ServerHandshake,
    ClientTraffic,
    ServerTraffic,
}

/// <summary>The secrets that key logs have given. Nothing outside this folder can read them.</summary>
internal sealed class SecretTable
{
    public const int MostSecrets = 2_000_000;

    private readonly RecentTable<(TlsId, SecretKind), byte[]> _secrets = new(MostSecrets);

    public bool HasOverflowed => _secrets.Forgotten > 0;

    public void Add(TlsId id, SecretKind kind, byte[] secret) => _secrets.Set((id, kind), secret);

    public byte[]? Find(TlsId id, SecretKind kind) => _secrets.Find((id, kind));
}
