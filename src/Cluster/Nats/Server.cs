using System.Diagnostics;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Threading.Channels;
using NATS.Client.Core;
using NATS.Client.JetStream;
using NATS.NKeys;

namespace EctTrace.Cluster.Nats;

/// <summary>The connection to NATS. Once it has been made, work is tried again for as long as the server is away.</summary>
internal sealed class Server : IDisposable
{
    /// <summary>An attempt times out after 2 s, and on a busy host the first ones may do so although the server is there.</summary>
    private const int FewestAttempts = 6;

    private static readonly TimeSpan RetryPause = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan StartPatience = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan ComplaintInterval = TimeSpan.FromSeconds(30);

    private readonly Action<string> _warn;
    private CancellationTokenSource _connected = new();
    private long _troubles;
    private long _lastComplaint;
    private volatile bool _isClosing;
    private volatile string? _denial;

    private Server(NatsConnection connection, NatsSettings settings, Action<string> warn)
    {
        (Connection, Settings, _warn) = (connection, settings, warn);
        JetStream = new NatsJSContext(connection);
        connection.ConnectionDisconnected += (_, _) => OnChange($"lost the NATS server at {settings.SafeUrl}; trying again until it is back", isLost: true);
        connection.ConnectionOpened += (_, _) => Troubles == 0 ? default : OnChange($"the NATS server at {settings.SafeUrl} is back", isLost: false);
        connection.ServerError += (_, error) => OnServerError(error);
    }

    public NatsConnection Connection { get; }

    public NatsJSContext JetStream { get; }

    public NatsSettings Settings { get; }

    public bool IsConnected => Connection.ConnectionState == NatsConnectionState.Open;

    /// <summary>Whether the server is a node of a NATS cluster, so that streams may have replicas and change their leader.</summary>
    public bool IsClustered => Connection.ServerInfo?.Cluster is { Length: > 0 };

    /// <summary>
    /// When a replica of nats-server 2.9.10 restarts, it replays each purge without its filter and limit, and so drops
    /// all.
    /// </summary>
    public bool ReplaysPurgesRightly =>
        !IsClustered || Connection.ServerInfo?.Version.StartsWith("2.9.", StringComparison.Ordinal) == false;

    /// <summary>Goes up whenever the connection breaks or a request fails.</summary>
    public long Troubles => Interlocked.Read(ref _troubles);

    /// <summary>The most bytes to put in one message, leaving room for its headers.</summary>
    public int PieceSize => Math.Min(Connection.ServerInfo?.MaxPayload ?? int.MaxValue, 1 << 20) * 7 / 8;

    /// <summary>Connects, allowing a server that is just starting a few seconds.</summary>
    /// <param name="onUnreachable">If given, hears why there is no connection, and the attempts go on for ever.</param>
    public static async Task<Server> ConnectAsync(
        NatsSettings settings, string role, Action<string> warn, Action<string>? onUnreachable, CancellationToken cancel)
    {
        long start = Stopwatch.GetTimestamp();
        for (int attempt = 0; ; attempt++)
        {
            NatsConnection? connection = null;
            try
            {
                connection = new NatsConnection(OptionsFor(settings, role));
                await connection.ConnectAsync().AsTask().WaitAsync(cancel);
                return new Server(connection, settings, warn);
            }
            catch (Exception error) when (!cancel.IsCancellationRequested)
            {
                if (connection is not null)
                    await connection.DisposeAsync();
                (string reason, bool mayPass) = Explain(error, settings);
                bool hasTriedEnough = attempt + 1 >= FewestAttempts && Stopwatch.GetElapsedTime(start) > StartPatience;
                if (!mayPass || (onUnreachable is null && hasTriedEnough))
                    throw new ClusterException(reason);
                if (attempt == 0)
                    onUnreachable?.Invoke(reason);
            }

            await Task.Delay(RetryPause, cancel);
        }
    }

    /// <summary>Runs work that can safely be repeated until it succeeds.</summary>
    /// <param name="isForLeader">A request for a stream's leader is dropped while there is none, so it is repeated sooner.</param>
    public async Task<T> PersistAsync<T>(
        Func<CancellationToken, ValueTask<T>> work, CancellationToken cancel, bool isForLeader = false)
    {
        for (int attempt = 0; ; attempt++)
        {
            using var either = CancellationTokenSource.CreateLinkedTokenSource(cancel, _connected.Token);
            ThrowIfDenied();
            if (isForLeader && IsClustered)
                either.CancelAfter(TimeSpan.FromSeconds(1 + attempt));
            try
            {
                return await work(either.Token);
            }
            catch (NatsPayloadTooLargeException error)
            {
                throw new ClusterException($"{error.Message}. Raise max_payload on the NATS server at {Settings.SafeUrl}.");
            }
            catch (Exception error) when (error is NatsException or OperationCanceledException or TimeoutException or SocketException)
            {
                cancel.ThrowIfCancellationRequested();
                Interlocked.Increment(ref _troubles);
                string cause = error is OperationCanceledException ? "no answer" : error.Message;
                string hint = IsClustered ? ". More than half of each stream's replicas must be running" : "";
                if (attempt >= 5 && IsConnected)
                    Complain($"the NATS server at {Settings.SafeUrl} does not take requests ({cause}); trying again{hint}");
            }

            await Task.Delay(RetryPause, cancel);
        }
    }

    /// <summary>The server drops what a user may not send, and says so apart from any request. No repetition will help.</summary>
    public void ThrowIfDenied()
    {
        if (_denial is { } denial)
        {
            throw new ClusterException($"the NATS server at {Settings.SafeUrl} says: {denial}. "
                + "Let this user publish to ecttrace.>, $JS.API.> and _INBOX.>, and subscribe to ecttrace.> and _INBOX.>.");
        }
    }

    public void Dispose()
    {
        _isClosing = true;

        // Closing flushes, which must not hold up the exit when the server is away.
        Task.WaitAny([Connection.DisposeAsync().AsTask()], TimeSpan.FromSeconds(1));
    }

    private static NatsOpts OptionsFor(NatsSettings settings, string role) => new()
    {
        Url = settings.Url,
        Name = $"ecttrace {role}",
        Echo = false,
        AuthOpts = settings.Auth,
        TlsOpts = settings.Tls,
        RequestTimeout = TimeSpan.FromSeconds(10),
        PingInterval = TimeSpan.FromSeconds(10),
        ReconnectWaitMin = RetryPause,
        ReconnectWaitMax = TimeSpan.FromSeconds(1),
        IgnoreAuthErrorAbort = true,
        SubPendingChannelFullMode = BoundedChannelFullMode.Wait,
    };

    private static (string Reason, bool MayPass) Explain(Exception error, NatsSettings settings)
    {
        Exception cause = error.GetBaseException();
        string server = $"the NATS server at {settings.SafeUrl}";
        return cause switch
        {
            NatsServerException { IsAuthError: true } =>
                ($"{server} refused the credentials. Give --nats-creds, --nats-nkey, --nats-user with NATS_PASSWORD, or NATS_TOKEN.", false),
            AuthenticationException or CryptographicException =>
                ($"TLS with {server} failed: {cause.Message.TrimEnd('.')}. Check --nats-ca, --nats-cert and --nats-key.", false),
            _ when (settings.Auth.CredsFile ?? settings.Auth.NKeyFile) is { } file && IsAboutKeyFile(cause) =>
                ($"'{file}' cannot be used: {cause.Message.TrimEnd('.')}. "
                    + "--nats-creds takes a user's JWT and seed, and --nats-nkey a seed.", false),
            UriFormatException => ($"'{settings.SafeUrl}' is not a NATS URL, such as nats://127.0.0.1:4222.", false),
            _ => ($"cannot reach {server}: {cause.Message.TrimEnd('.')}. Check --nats, and that `nats-server -js` runs there.", true),
        };
    }

    // The client has no exception of its own for a file that holds no key.
    private static bool IsAboutKeyFile(Exception cause) =>
        cause is NKeysException or UnauthorizedAccessException || cause.Message.StartsWith("Can't find ", StringComparison.Ordinal);

    private ValueTask OnChange(string message, bool isLost)
    {
        if (_isClosing)
            return default;
        Interlocked.Increment(ref _troubles);
        _warn(message);

        // A request that was on its way will get no reply, so it need not wait for its time-out.
        if (isLost)
            CancelRequests();
        return default;
    }

    private ValueTask OnServerError(NatsServerErrorEventArgs error)
    {
        if (error.Kind == NatsServerErrorKind.PermissionsViolation)
        {
            _denial ??= error.Error;
            CancelRequests();
        }
        else if (!_isClosing)
        {
            Complain($"the NATS server at {Settings.SafeUrl} says: {error.Error}");
        }

        return default;
    }

    private void CancelRequests() => Interlocked.Exchange(ref _connected, new CancellationTokenSource()).Cancel();

    private void Complain(string message)
    {
        long last = Interlocked.Read(ref _lastComplaint);
        bool isDue = last == 0 || Stopwatch.GetElapsedTime(last) > ComplaintInterval;
        if (isDue && Interlocked.CompareExchange(ref _lastComplaint, Stopwatch.GetTimestamp(), last) == last)
            _warn(message);
    }
}
