using EctTrace.Capture.Tls;

namespace EctTrace.Capture;

/// <summary>
/// TLS secrets from files in the SSLKEYLOGFILE format. When a secret is missing, the files are read again for lines that were added.
/// Several analyses may share one at the same time.
/// </summary>
public sealed class TlsKeyLog
{
    private readonly Lock _lock = new();
    private readonly SecretTable _secrets = new();
    private readonly List<KeyLogFile> _files = [];
    private readonly List<string> _warnings = [];

    private TlsKeyLog(bool isLive) => IsLive = isLive;

    /// <summary>Faults of the files that did not stop the reading, such as a damaged line.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    /// <summary>Its files are being written, so a key may come a moment after its handshake.</summary>
    internal bool IsLive { get; }

    /// <exception cref="CaptureException">A file cannot be read, or is no key log.</exception>
    public static TlsKeyLog Load(params IEnumerable<string> paths) => Load(paths, isLive: false);

    /// <param name="isLive">The files belong to servers that are running, and may still be empty or missing.</param>
    internal static TlsKeyLog Load(IEnumerable<string> paths, bool isLive)
    {
        var log = new TlsKeyLog(isLive);
        foreach (string path in paths.Distinct())
        {
            log._files.Add(new KeyLogFile(path, log._secrets));
            if (log._files[^1].Load(isLive) is { } warning)
                log._warnings.Add(warning);
        }
        if (log._secrets.HasOverflowed)
            log._warnings.Add($"the key log has more than {SecretTable.MostSecrets:N0} secrets, and only the last so many are used");
        return log;
    }

    internal byte[]? Find(TlsId id, SecretKind kind)
    {
        lock (_lock)
            return _secrets.Find(id, kind);
    }

    internal void Refresh()
    {
        lock (_lock)
            _files.ForEach(file => file.Refresh());
    }
}
