using System.CommandLine;
using System.Text.Json;
using EctTrace.Traffic;

namespace EctTrace.LoadGen;

/// <summary>Compares a JSON report with the legs that <c>--legs</c> wrote.</summary>
internal static class ScoreCommand
{
    private const double LeastJoined = 0.95, MostWrong = 0.001;

    public static Command Create()
    {
        var legs = new Argument<FileInfo>("legs") { Description = "The file that --legs wrote" }.AcceptExistingOnly();
        var report = new Argument<FileInfo>("report") { Description = "The JSON report on the same load" }.AcceptExistingOnly();
        var command = new Command("score", "Says how many legs a report joined. Exits 1 if it misses a target.") { legs, report };
        command.SetAction(given =>
        {
            try
            {
                LinkScore score = Score(given.GetRequiredValue(legs), given.GetRequiredValue(report));
                Console.WriteLine(score);
                return score is { JoinedShare: >= LeastJoined, WrongShare: <= MostWrong, ConformingFailed: 0, Invented: 0 } ? 0 : 1;
            }
            catch (Exception error) when (error is JsonException or KeyNotFoundException or IOException)
            {
                Console.Error.WriteLine($"Give a file from --legs, and then a report in JSON. {error.Message}");
                return 2;
            }
        });
        return command;
    }

    public static string LineOf(TrueTransfer transfer) => JsonSerializer.Serialize(transfer, JsonSerializerOptions.Web);

    private static LinkScore Score(FileInfo legs, FileInfo report)
    {
        using FileStream stream = report.OpenRead();
        using var json = JsonDocument.Parse(stream);
        return LinkScore.Of(
            File.ReadLines(legs.FullName).Select(line => JsonSerializer.Deserialize<TrueTransfer>(line, JsonSerializerOptions.Web)!),
            json.RootElement.GetProperty("transfers").EnumerateArray().Select(transfer => new ReportedTransfer(
                new Truth(Text(transfer, "kind"), Text(transfer, "outcome"), Text(transfer, "verdict")),
                [.. transfer.GetProperty("dialogs").EnumerateArray().Select(dialog => Text(dialog, "callId"))])));
    }

    private static string Text(JsonElement element, string name) => element.GetProperty(name).GetString()!;
}
