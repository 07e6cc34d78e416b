using System.Net;
using System.Security.Cryptography;
using System.Text;
using EctTrace.Reporting;
using EctTrace.Reporting.Metrics;
using EctTrace.Web.Stored;
using Microsoft.AspNetCore.Http;

namespace EctTrace.Web;

/// <summary>What each path gives, and to whom.</summary>
/// <param name="live">The page of a monitor's or judge's run. Null where only a history is served.</param>
/// <param name="history">Null where there is none.</param>
/// <param name="token">Null to ask for none, which is for loopback only.</param>
internal sealed class WebSite(LivePage? live, HistorySite? history, string? token)
{
    private readonly byte[]? _token = token is null ? null : Encoding.UTF8.GetBytes(token);

    public async Task Answer(HttpContext context)
    {
        Reply reply = await Route(context);
        HttpResponse response = context.Response;
        response.StatusCode = (int)reply.Status;
        response.ContentType = reply.ContentType;
        response.ContentLength = reply.Body.Length;
        response.Headers.CacheControl = "no-store";
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.ContentSecurityPolicy = "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; "
            + "connect-src 'self'; img-src data:; frame-ancestors 'none'";
        if (reply.Status == HttpStatusCode.Unauthorized)
            response.Headers.WWWAuthenticate = "Basic realm=\"ecttrace\", charset=\"UTF-8\"";
        if (reply.Status == HttpStatusCode.MethodNotAllowed)
            response.Headers.Allow = "GET, HEAD";
        if (reply.FileName is { } name)
            response.Headers.ContentDisposition = $"attachment; filename=\"{name}\"";
        if (!HttpMethods.IsHead(context.Request.Method))
            await response.Body.WriteAsync(reply.Body);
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
        return isBasic && Convert.TryFromBase64String(value, pair, out int length)
            ? pair[(Array.IndexOf(pair, (byte)':', 0, length) + 1)..length]
            : [];
    }

    private async Task<Reply> Route(HttpContext context)
    {
        HttpRequest request = context.Request;
        if (!HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method))
            return Reply.Plain(HttpStatusCode.MethodNotAllowed, "Only GET and HEAD are served.\n");

        bool isAllowed = _token is null
            ? NamesLoopback(request.Host)
            : CryptographicOperations.FixedTimeEquals(TokenOf(request.Headers.Authorization.ToString()), _token);
        if (request.Path.Value == "/healthz")
            return Health(isAllowed);
        if (!isAllowed)
        {
            return _token is null
                ? Reply.Plain(HttpStatusCode.Forbidden, "Without a token, ask for localhost or an IP address.\n")
                : Reply.Plain(HttpStatusCode.Unauthorized, "Give the token as a bearer token, or as the password.\n");
        }

        string routes = (history is null ? "" : ", /api/transfers") + (live is null ? "" : ", /metrics");
        return (history is null ? null : await history.Answer(context))
            ?? (live is null ? null : RouteLive(live, request))
            ?? Reply.Plain(HttpStatusCode.NotFound, $"Not found. There are /{routes} and /healthz.\n");
    }

    private Reply? RouteLive(LivePage page, HttpRequest request)
    {
        _ = long.TryParse(request.Query["n"], out long number);
        return request.Path.Value switch
        {
            "/metrics" => Reply.Text(HttpStatusCode.OK, MetricsText.ContentType, page.State.MetricsText()),
            "/" or "/live" => Reply.Html(page.Whole(hasHistory: history is not null)),
            "/live.js" => Reply.Script("live.js"),
            "/news" => Reply.Html(page.News(after: number)),
            "/transfer" when page.Detail(number) is { } detail => Reply.Html(detail),
            _ => null,
        };
    }

    /// <summary>A probe needs no token, but without one it is not told the causes, which name hosts and files.</summary>
    private Reply Health(bool mayKnowWhy)
    {
        IReadOnlyList<string> troubles = live?.State.Troubles ?? (history?.Trouble is { } unreadable ? [unreadable] : []);
        string causes = mayKnowWhy ? string.Concat(troubles.Select(trouble => SafeText.ForTerminal(trouble) + "\n")) : "unhealthy\n";
        return troubles.Count == 0 ? Reply.Plain(HttpStatusCode.OK, "ok\n") : Reply.Plain(HttpStatusCode.ServiceUnavailable, causes);
    }
}
