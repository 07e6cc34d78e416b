using System.Net;
using System.Security.Cryptography;
using System.Text;
using EctTrace.Reporting;
using EctTrace.Reporting.Metrics;
using Microsoft.AspNetCore.Http;

namespace EctTrace.Web;

/// <summary>What each path gives, and to whom.</summary>
/// <param name="token">Null to ask for none, which is for loopback only.</param>
internal sealed class WebSite(LiveState state, LivePage page, string? token)
{
    private const string Plain = "text/plain; charset=utf-8";
    private const string Html = "text/html; charset=utf-8";

    private readonly byte[]? _token = token is null ? null : Encoding.UTF8.GetBytes(token);

    public Task Answer(HttpContext context)
    {
        (HttpStatusCode status, string type, string body) = Route(context.Request);
        HttpResponse response = context.Response;
        (response.StatusCode, response.ContentType, response.ContentLength) = ((int)status, type, Encoding.UTF8.GetByteCount(body));
        response.Headers.CacheControl = "no-store";
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.ContentSecurityPolicy = "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'";
        if (status == HttpStatusCode.Unauthorized)
            response.Headers.WWWAuthenticate = "Basic realm=\"ecttrace\", charset=\"UTF-8\"";
        if (status == HttpStatusCode.MethodNotAllowed)
            response.Headers.Allow = "GET, HEAD";
        return HttpMethods.IsHead(context.Request.Method) ? Task.CompletedTask : response.WriteAsync(body);
    }

    /// <summary>A web page elsewhere can point its own name at 127.0.0.1 and then read from us, but that name shows in Host.</summary>
    private static bool NamesLoopback(HostString host) =>
        !host.HasValue || host.Host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || IPAddress.TryParse(host.Host, out _);

    /// <summary>Prometheus sends a bearer token. A browser sends it as a password, under any name.</summary>
    private static byte[] TokenOf(string authorization)
    {
        if (authorization.Split(' ', 2, StringSplitOptions.TrimEntries) is not [var scheme, var value])
            return [];
        if (scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase))
            return Encoding.UTF8.GetBytes(value);
        byte[] pair = new byte[value.Length];
        bool isBasic = scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase);
        return isBasic && Convert.TryFromBase64String(value, pair, out int length) ? pair[(Array.IndexOf(pair, (byte)':', 0, length) + 1)..length] : [];
    }

    private (HttpStatusCode, string, string) Route(HttpRequest request)
    {
        if (!HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method))
            return (HttpStatusCode.MethodNotAllowed, Plain, "Only GET and HEAD are served.\n");

        bool isAllowed = _token is null
            ? NamesLoopback(request.Host)
            : CryptographicOperations.FixedTimeEquals(TokenOf(request.Headers.Authorization.ToString()), _token);
        _ = long.TryParse(request.Query["n"], out long number);
        return request.Path.Value switch
        {
            "/healthz" => Health(isAllowed),
            _ when !isAllowed && _token is null => (HttpStatusCode.Forbidden, Plain, "Without a token, ask for localhost or an IP address.\n"),
            _ when !isAllowed => (HttpStatusCode.Unauthorized, Plain, "Give the token as a bearer token, or as the password.\n"),
            "/metrics" => (HttpStatusCode.OK, MetricsText.ContentType, state.MetricsText()),
            "/" => (HttpStatusCode.OK, Html, page.Whole()),
            "/live.js" => (HttpStatusCode.OK, "text/javascript; charset=utf-8", LivePage.Script),
            "/news" => (HttpStatusCode.OK, Html, page.News(after: number)),
            "/transfer" when page.Detail(number) is { } detail => (HttpStatusCode.OK, Html, detail),
            _ => (HttpStatusCode.NotFound, Plain, "Not found. There are /, /metrics and /healthz.\n"),
        };
    }

    /// <summary>A probe needs no token, but without one it is not told the causes, which name hosts and files.</summary>
    private (HttpStatusCode, string, string) Health(bool mayKnowWhy) => state.Troubles switch
    {
        [] => (HttpStatusCode.OK, Plain, "ok\n"),
        var troubles => (HttpStatusCode.ServiceUnavailable, Plain, mayKnowWhy ? string.Concat(troubles.Select(trouble => SafeText.ForTerminal(trouble) + "\n")) : "unhealthy\n"),
    };
}
