using NATS.Client.Core;

namespace EctTrace.Cluster.Nats;

/// <summary>How to reach the server, and how large to make the streams if they are not there.</summary>
/// <param name="Url">One URL, or several with commas between them.</param>
internal sealed record NatsSettings(string Url)
{
    public const long DefaultStreamSize = 8L << 30;
    public const int DefaultReplicas = 3;
    public const int MostReplicas = 5;

    public NatsAuthOpts Auth { get; init; } = NatsAuthOpts.Default;

    public NatsTlsOpts Tls { get; init; } = NatsTlsOpts.Default;

    /// <summary>The size limit of all partitions together, or null for as much of the default as the server has room for.</summary>
    public long? StreamSize { get; init; }

    /// <summary>The copies of each stream, or null for the default where a NATS cluster can hold them, and else one.</summary>
    public int? Replicas { get; init; }

    /// <summary>The URL without any user name, password or token.</summary>
    public string SafeUrl => string.Join(',', Url.Split(',').Select(WithoutCredentials));

    private static string WithoutCredentials(string url)
    {
        int scheme = url.IndexOf("://", StringComparison.Ordinal);
        int host = url.LastIndexOf('@') + 1;
        return host == 0 ? url : url[..(scheme < 0 || scheme > host ? 0 : scheme + 3)] + url[host..];
    }
}
