using EctTrace.Correlation;

namespace EctTrace.Reporting;

/// <summary>Display filters that pick a transfer out of the capture.</summary>
internal static class WiresharkFilter
{
    /// <summary>
    /// One filter by Call-ID, which holds in any file. Where there are no Call-IDs to give (ISDN, pseudonyms, bytes that cannot be typed),
    /// a filter by frame number for each file that is not a text log.
    /// </summary>
    public static List<(string Title, string Filter)> Of(Transfer transfer, ReportOptions options)
    {
        const string Title = "Wireshark display filter";
        List<LadderMessage> captured = [.. transfer.Ladder.Messages
            .Where(message => !SourceNames.IsLog(options.Sources, message.Envelope.Frame.Source))];
        List<string> callIds = [.. transfer.Dialogs.Select(dialog => dialog.CallId).Distinct()];
        if (transfer.Protocol == Protocol.Sip && !options.Masked && callIds.Count > 0 && !callIds.Exists(id => id.AsSpan().ContainsAnyExceptInRange('!', '~')))
            return [(Title, string.Join(" || ", callIds.Select(id => $"sip.Call-ID == \"{id.Replace("\\", "\\\\").Replace("\"", "\\\"")}\"")))];
        return [.. captured
            .GroupBy(message => message.Envelope.Frame.Source, message => message.Envelope.Frame.Number)
            .Select(frames => (
                options.Sources.Count > 1 ? $"{Title} for {Wording.Source(frames.Key, options.Sources)}" : Title,
                $"frame.number in {{{string.Join(", ", Ranges([.. frames.Distinct().Order()]))}}}"))];
    }

    private static IEnumerable<string> Ranges(List<long> numbers)
    {
        for (int first = 0, last = 0; first < numbers.Count; first = ++last)
        {
            while (last + 1 < numbers.Count && numbers[last + 1] == numbers[last] + 1)
                last++;
            yield return first == last ? $"{numbers[first]}" : $"{numbers[first]}..{numbers[last]}";
        }
    }
}
