using System.Net;
using EctTrace.History.Reading;
using EctTrace.Reporting;
using Microsoft.AspNetCore.Http;

namespace EctTrace.Web.Stored;

/// <summary>The routes that read a history. Each request opens it anew, and so follows a file that is replaced.</summary>
/// <param name="state">That of the monitor or judge, if the site is served by one.</param>
internal sealed class HistorySite(string path, LiveState? state, bool verbose)
{
    private const string PacketsEnding = ".pcapng";

    /// <summary>However many browsers ask, searches take no more cores than this from the capture.</summary>
    private static readonly SemaphoreSlim Readers = new(2);

    private readonly HistoryPages _pages = new(Path.GetFileName(path), state, verbose);

    /// <summary>Why the history cannot be read, or null if it can.</summary>
    public string? Trouble
    {
        get
        {
            try
            {
                new HistoryReader(path).Dispose();
                return null;
            }
            catch (IOException error)
            {
                return error.Message;
            }
        }
    }

    /// <summary>Null if the path is not one of these routes.</summary>
    public async Task<Reply?> Answer(HttpContext context)
    {
        string[] parts = (context.Request.Path.Value ?? "/").Split('/')[1..];
        if (parts is ["history.js"])
            return Reply.Script("history.js");
        if (Route(parts, context.Request.Query) is not { } route)
            return null;

        await Readers.WaitAsync(context.RequestAborted);
        try
        {
            using var history = new HistoryReader(path, context.RequestAborted);
            return route(history);
        }
        catch (Exception error) when (error is IOException or FilterException)
        {
            HttpStatusCode status = error switch
            {
                FilterException => HttpStatusCode.BadRequest,
                FileNotFoundException => HttpStatusCode.NotFound,
                _ => HttpStatusCode.ServiceUnavailable,
            };
            return parts is ["api", ..]
                ? HistoryApi.Error(status, error.Message)
                : Reply.Plain(status, SafeText.ForTerminal(error.Message) + "\n");
        }
        finally
        {
            Readers.Release();
        }
    }

    private static Found Find(HistoryReader history, string key) => (history.WithKey(key) is { } hit ? history.ReadAlone(hit) : null)
        ?? throw new FileNotFoundException(
            $"the history has no transfer '{key}'; it may have been deleted for its age, or to make room");

    private Func<HistoryReader, Reply>? Route(string[] parts, IQueryCollection parameters) => parts switch
    {
        [""] => history => _pages.Search(history, new Query(parameters)),
        ["results"] => history => _pages.News(history, new Query(parameters), parameters[Query.Edition]),
        ["transfers", var key] => history => _pages.Transfer(Find(history, key)),
        ["transfers", var key, "view"] => history => Reply.Html(_pages.View(Find(history, key), root: "")),
        ["api", "transfers"] => history => HistoryApi.Search(history, new Query(parameters)),
        ["api", "transfers", var name] when name.EndsWith(PacketsEnding, StringComparison.Ordinal) =>
            history => HistoryApi.Packets(Find(history, name[..^PacketsEnding.Length])),
        ["api", "transfers", var key] => history => HistoryApi.Transfer(Find(history, key)),
        _ => null,
    };
}
