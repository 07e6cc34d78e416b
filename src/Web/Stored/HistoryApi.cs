using System.Net;
using System.Text.Json;
using EctTrace.Correlation;
using EctTrace.History.Reading;
using EctTrace.Oracle;
using EctTrace.Reporting.Data;

namespace EctTrace.Web.Stored;

/// <summary>The routes under <c>/api/</c>. A transfer is the object that the JSON report has for it.</summary>
internal static class HistoryApi
{
    public static Reply Search(HistoryReader history, Query query)
    {
        var results = Results.Of(history, query);
        Overview overview = results.Overview;
        List<Found> transfers = [.. results.Hits.Select(history.ReadAlone).OfType<Found>()];
        return Json(HttpStatusCode.OK, json =>
        {
            json.WriteStartObject();
            json.WriteNumber("schema"u8, 1);
            json.WriteBoolean("masked"u8, history.IsMasked);
            json.WriteNumber("total"u8, overview.Total);
            WriteCounts(json, "outcomes"u8, overview, tally => Names.Of(tally.Outcome));
            WriteCounts(json, "causes"u8, overview, tally => tally.Cause);
            WriteCounts(json, "verdicts"u8, overview, tally => Names.Of(tally.Verdict));
            json.WriteString("next"u8, results.Older is { } older ? "transfers" + older : null);
            json.WriteStartArray("links"u8);
            transfers.ForEach(found => json.WriteStringValue($"transfers/{found.Hit.Key}"));
            json.WriteEndArray();
            json.WriteStartArray("transfers"u8);
            transfers.ForEach(found => new TransferJson(found.Options).Write(json, found.Judged));
            json.WriteEndArray();
            json.WriteEndObject();
        });
    }

    public static Reply Transfer(Found found) =>
        Json(HttpStatusCode.OK, json => new TransferJson(found.Options).Write(json, found.Judged));

    public static Reply Packets(Found found)
    {
        JudgedTransfer judged = found.Judged;
        if (StoredEvidence.Obstacle(judged, found.Options.Masked) is { } obstacle)
            return Error(HttpStatusCode.NotFound, $"there is no pcapng of transfer {found.Hit.Key}: {obstacle}");
        var bytes = new MemoryStream();
        StoredEvidence.Write(bytes, judged, found.Options.Sources);
        return new Reply(HttpStatusCode.OK, "application/x-pcapng", bytes.ToArray()) { FileName = found.Hit.Key + ".pcapng" };
    }

    public static Reply Error(HttpStatusCode status, string message) => Json(status, json =>
    {
        json.WriteStartObject();
        json.WriteString("error"u8, message);
        json.WriteEndObject();
    });

    private static void WriteCounts(Utf8JsonWriter json, ReadOnlySpan<byte> name, Overview overview, Func<Tally, string> keyOf)
    {
        json.WriteStartObject(name);
        IEnumerable<IGrouping<string, Tally>> named = overview.Tallies.GroupBy(keyOf).Where(alike => alike.Key.Length > 0);
        foreach (IGrouping<string, Tally> alike in named.OrderBy(alike => alike.Key, StringComparer.Ordinal))
            json.WriteNumber(alike.Key, alike.Sum(tally => tally.Count));
        json.WriteEndObject();
    }

    private static Reply Json(HttpStatusCode status, Action<Utf8JsonWriter> write)
    {
        var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes, TransferJson.Options))
            write(json);
        bytes.WriteByte((byte)'\n');
        return new Reply(status, "application/json; charset=utf-8", bytes.ToArray());
    }
}
