using System.Net;
using System.Text;
using EctTrace.Reporting.Html;

namespace EctTrace.Web;

/// <summary>The answer to one request.</summary>
internal sealed record Reply(HttpStatusCode Status, string ContentType, byte[] Body)
{
    /// <summary>The name under which a browser is to save it. It must not come from the wire or from the request.</summary>
    public string? FileName { get; init; }

    public static Reply Plain(HttpStatusCode status, string text) => Text(status, "text/plain; charset=utf-8", text);

    public static Reply Html(string html, HttpStatusCode status = HttpStatusCode.OK) => Text(status, "text/html; charset=utf-8", html);

    /// <summary>One of this project's scripts, after those that it shares with the HTML report.</summary>
    public static Reply Script(string name) =>
        Text(HttpStatusCode.OK, "text/javascript; charset=utf-8",
            PageAssets.TransferScript + PageAssets.SearchScript + PageFrame.Asset(name));

    public static Reply Text(HttpStatusCode status, string contentType, string text) =>
        new(status, contentType, Encoding.UTF8.GetBytes(text));
}
