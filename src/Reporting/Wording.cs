using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>How times, counts, parties and frames are put into words, the same in every report.</summary>
internal static class Wording
{
    public const int TimestampLength = 27;
    public const int LongestProduct = 60;
    public const string NotifyAlone = "by a NOTIFY alone";
    public const string MaskedNotice = "Identities, Call-IDs, addresses and file names are pseudonyms.";

    /// <summary>Writes <c>2026-09-21T14:13:20.120000Z</c>. The span needs one character more than that.</summary>
    public static ReadOnlySpan<char> Timestamp(long time, Span<char> text)
    {
        // The round-trip form has a fast path in the runtime, and one digit more than is wanted.
        CaptureTime.ToUtc(time).TryFormat(text, out _, "O", CultureInfo.InvariantCulture);
        text[TimestampLength - 1] = 'Z';
        return text[..TimestampLength];
    }

    public static string Timestamp(long time) => Timestamp(time, stackalloc char[TimestampLength + 1]).ToString();

    /// <summary>UTC to the second: <c>2026-09-21 14:13:20</c>.</summary>
    public static string DateAndTime(long time) => TimeZoneInfo.Utc.DateAndTime(time);

    /// <summary>When a transfer began. A log without times gets made-up ones, which are not shown.</summary>
    public static string StartOf(Transfer transfer, TimeZoneInfo zone) =>
        HasTimes(transfer) ? zone.DateAndTime(transfer.Start) : "no time in the log";

    public static bool HasTimes(Transfer transfer) =>
        transfer.Losses.Count == 0 || !transfer.Losses.Any(loss => loss.Kind == LossKind.Untimed);

    public static string Seconds(long duration) => (duration / (double)CaptureTime.Second).ToString("0.000", CultureInfo.InvariantCulture);

    public static string Duration(long duration) => (duration / CaptureTime.Second) switch
    {
        < 1 => Number(duration / CaptureTime.Millisecond) + " ms",
        < 60 => (duration / (double)CaptureTime.Second).ToString("0.#", CultureInfo.InvariantCulture) + " s",
        < 3600 and var seconds => $"{seconds / 60} min {seconds % 60} s",
        < 86400 and var seconds => $"{seconds / 3600} h {seconds / 60 % 60} min",
        var seconds => $"{seconds / 86400} d {seconds / 3600 % 24} h",
    };

    public static string Number(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{Number(count)} {noun}s";

    /// <summary>A, B, ... Z, AA, AB.</summary>
    public static string Letter(int index) => index < 26 ? $"{(char)('A' + index)}" : Letter((index / 26) - 1) + Letter(index % 26);

    /// <summary>An outcome for people. "failed" would be taken for the verdict "fail", so neither word is used.</summary>
    public static string Of(Outcome outcome) => outcome switch
    {
        Outcome.Completed => "moved",
        Outcome.Failed => "not moved",
        _ => Names.Of(outcome),
    };

    public static string Of(Verdict verdict) => verdict switch
    {
        Verdict.Pass => "conforming",
        Verdict.Fail => "violating",
        _ => Names.Of(verdict),
    };

    public static string Of(Effect effect) => effect switch
    {
        Effect.LikelyCause => "the likely cause",
        Effect.Refused => "the peer refused this message",
        _ => "no effect on this transfer",
    };

    /// <summary>Reads a value by its name in JSON, or an outcome or a verdict by the word that the text report has for it.</summary>
    public static bool TryParse<T>(string text, out T value) where T : struct, Enum
    {
        string word = text.Replace('-', ' ').ToLowerInvariant();
        string? name = OutcomeCounts.InOrder.Where(outcome => Of(outcome) == word).Select(Names.Of)
            .Concat(VerdictCounts.InOrder.Where(verdict => Of(verdict) == word).Select(Names.Of)).FirstOrDefault();
        return Names.TryParse(name ?? text, out value);
    }

    /// <summary>Who transferred whom to whom.</summary>
    public static string Parties(Parties parties) => $"{parties.Transferor ?? "?"} transfers {parties.Transferee ?? "?"} to {parties.Target ?? "?"}";

    public static string LeftOut(long deviations) =>
        $"Left out: {Count(deviations, "deviation")} that nearly every product has (see --verbose).";

    public static string NoPurposeApplies(JudgedTransfer judged) =>
        "no test purpose applies" + (judged.Circumstances is { } facts ? $": {facts}" : " to what this capture shows of the transfer");

    public static string Party(Role role, string? node) => node is null ? Names.Of(role) : $"{Names.Of(role)} {node}";

    /// <summary>As in <c>intermediary sbc (Kamailio 6.0)</c>. The comment that a User-Agent may end in is left out.</summary>
    public static string Party(Role role, string? node, string? product) => product is null || product == node
        ? Party(role, node)
        : $"{Party(role, node)} ({SafeText.Shorten(product.Split(" (")[0], LongestProduct)})";

    /// <summary>As in <c>frames 12, 29</c>; each file is named when there are several.</summary>
    public static string Frames(IEnumerable<FrameRef> frames, IReadOnlyList<string> sources) => string.Join("; ", frames
        .GroupBy(frame => frame.Source)
        .Select(source => SourceNames.UnitOf(sources, source.Key) + (source.Count() == 1 ? " " : "s ")
            + string.Join(", ", source.Select(frame => frame.Number))
            + (sources.Count > 1 ? $" of {Source(source.Key, sources)}" : "")));

    /// <summary>A frame's number, after the number of its file (from 1) when there are several.</summary>
    public static string Frame(FrameRef frame, IReadOnlyList<string> sources) => sources.Count > 1 ? $"{frame.Source + 1}:{frame.Number}" : $"{frame.Number}";

    public static string Source(int index, IReadOnlyList<string> sources) => index < sources.Count ? sources[index] : $"source {index + 1}";
}
