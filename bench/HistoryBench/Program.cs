// Fills a history for bench/history. Every transfer gets its own id, time, numbers and Call-IDs in the searched columns, and
// the record of one of a capture's transfers. That spares analysing tens of gigabytes, and gives the same tables and indexes.
using System.Globalization;
using System.Text.RegularExpressions;
using EctTrace.Capture;
using EctTrace.Engine;
using EctTrace.History;
using EctTrace.History.Records;
using EctTrace.History.Writing;

const int BatchSize = 2000;
const long Span = 30 * 86400 * CaptureTime.Second;

if (args is not [var capture, var path, var wanted] || !int.TryParse(wanted, CultureInfo.InvariantCulture, out int count) || count < 1)
{
    Console.Error.WriteLine("usage: HistoryBench CAPTURE HISTORY TRANSFERS");
    return 2;
}

List<Entry> models = [];
using (var maker = new EntryMaker(_ => new Source("eth1"), masker: null))
    Analysis.Run(CaptureInput.Resolve([capture]), new AnalysisOptions(), judged => models.Add(maker.Make(judged)));
Console.WriteLine($"{models.Count:N0} models with {models.Average(model => model.MessageCount):F0} messages each; "
    + $"compressed, the facts take {models.Average(model => model.Record.Facts.Length):N0} bytes and the messages {models.Average(model => model.Record.Messages.Length):N0}");

var random = new Random(1);
var userPart = new Regex("(?<=^[a-z]+:)[^@;]+");
long first = models.Min(model => model.Start) - Span;
using var store = HistoryStore.Open(new HistoryOptions(path) { Bytes = 1L << 40 });
foreach (int[] batch in Enumerable.Range(0, count).Chunk(BatchSize))
    store.Write(Array.ConvertAll(batch, Vary));
Console.WriteLine($"{count:N0} transfers in {store.Bytes:N0} bytes");
return 0;

// Ten million subscribers with one prefix, so that a number's first digits are in every row.
Entry Vary(int index)
{
    Entry model = models[random.Next(models.Count)];
    string[] numbers = [.. Enumerable.Range(0, 3).Select(_ => $"4930{random.Next(10_000_000):D7}")];
    return model with
    {
        Id = random.GetHexString(12, lowercase: true),
        Start = first + (Span / count * index),
        Digest = index,
        Transferor = userPart.Replace(model.Transferor, "+" + numbers[0]),
        Transferee = userPart.Replace(model.Transferee, "+" + numbers[1]),
        Target = userPart.Replace(model.Target, "+" + numbers[2]),
        Numbers = string.Join(Columns.Separator, numbers),
        CallIds = string.Join(Columns.Separator, model.CallIds.Split(Columns.Separator).Select(NewCallId)),
    };
}

string NewCallId(string model)
{
    int length = model.IndexOf('@') is > 0 and var host ? host : model.Length;
    return random.GetHexString(length, lowercase: true) + model[length..];
}
