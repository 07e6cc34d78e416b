using System.Net;
using System.Net.Sockets;
using EctTrace.Capture.Live;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace EctTrace.Web;

/// <summary>Kestrel without a host, so that no environment variable or settings file can make it listen anywhere else.</summary>
internal sealed class WebServer : IHttpApplication<HttpContext>, IDisposable
{
    private readonly KestrelServer _kestrel;
    private readonly Func<HttpContext, Task> _answer;
    private ListenOptions? _listener;

    private WebServer(IPEndPoint address, Func<HttpContext, Task> answer)
    {
        _answer = answer;
        var options = new KestrelServerOptions
        {
            AddServerHeader = false,
            Limits = { MaxConcurrentConnections = 256, MaxRequestBodySize = 0 },
        };
        options.Listen(address, listener => (_listener, listener.Protocols) = (listener, HttpProtocols.Http1));
        var transport = new SocketTransportFactory(Options.Create(new SocketTransportOptions()), NullLoggerFactory.Instance);
        _kestrel = new KestrelServer(Options.Create(options), transport, NullLoggerFactory.Instance);
    }

    /// <summary>With the port that was taken, where any was asked for.</summary>
    public string Url => $"http://{_listener!.IPEndPoint}/";

    /// <exception cref="IOException">The address cannot be had. The message gives the remedy.</exception>
    public static WebServer Start(IPEndPoint address, Func<HttpContext, Task> answer)
    {
        var server = new WebServer(address, answer);
        try
        {
            server._kestrel.StartAsync(server, CancellationToken.None).GetAwaiter().GetResult();
            return server;
        }
        catch (Exception error) when (error.GetBaseException() is SocketException cause)
        {
            server.Dispose();
            throw new IOException($"cannot serve HTTP on {address}: {HepSockets.Explain(cause)}", error);
        }
    }

    public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

    public Task ProcessRequestAsync(HttpContext context) => _answer(context);

    public void DisposeContext(HttpContext context, Exception? exception)
    {
    }

    public void Dispose() => _kestrel.Dispose();
}
