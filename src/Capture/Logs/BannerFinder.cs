namespace EctTrace.Capture.Logs;

/// <summary>
/// Finds the banner and the time in the lines before a message. It tries first the program that wrote the last banner.
/// </summary>
internal sealed class BannerFinder
{
    /// <summary>In how many lines before a message without a banner its time is sought.</summary>
    private const int TimeAboveBareMessage = 2;

    private static readonly Banner[] All = [.. Banners.ByProgram.SelectMany(program => program)];

    private Banner[] _recent = [];

    /// <param name="before">The text from the end of the last message up to a start line.</param>
    /// <returns>Whether there is a banner. Without one, the facts may still have a time.</returns>
    public bool Find(ReadOnlySpan<byte> before, out BannerFacts facts)
    {
        facts = default;
        if (Find(_recent, before, ref facts) is not null)
            return true;
        if (Find(All, before, ref facts) is { } banner)
        {
            _recent = ProgramOf(banner);
            return true;
        }
        facts = new BannerFacts { Stamp = StampAbove(before, TimeAboveBareMessage) };
        return false;
    }

    /// <summary>Whether a line is a banner of the kind that this log has.</summary>
    public bool IsBanner(ReadOnlySpan<byte> line)
    {
        BannerFacts facts = default;
        foreach (Banner banner in _recent)
        {
            if (banner.TryMatch(line, line.Length, ref facts, out _))
                return true;
        }
        return false;
    }

    /// <summary>The time in the last of so many lines at the end of a text that has one.</summary>
    public static LogStamp? StampAbove(ReadOnlySpan<byte> text, int lines, bool withDate = false)
    {
        while (lines > 0)
        {
            int feed = text.LastIndexOf((byte)'\n');
            ReadOnlySpan<byte> line = text[(feed + 1)..];
            lines -= IsEmpty(line) ? 0 : 1;
            if (LogStamp.TryFind(line, out LogStamp stamp) && (!withDate || stamp.Month > 0))
                return stamp;
            if (feed < 0)
                break;
            text = text[..feed];
        }
        return null;
    }

    /// <summary>Empty lines add nothing to a distance, since a paste may double them or drop them.</summary>
    private static bool IsEmpty(ReadOnlySpan<byte> line) => line.IsEmpty || (line[^1] <= '>' && !line.ContainsAnyExcept(" \t\r>"u8));

    private static Banner[] ProgramOf(Banner banner) => Banners.ByProgram.First(program => program.Contains(banner));

    private static Banner? Find(Banner[] banners, ReadOnlySpan<byte> before, ref BannerFacts facts)
    {
        const int ShortestBanner = 5;
        for (int end = before.Length, above = 0; end >= 0 && above <= Banners.LongestReach;)
        {
            int start = before[..end].LastIndexOf((byte)'\n') + 1;
            foreach (Banner banner in end - start >= ShortestBanner ? banners : [])
            {
                if (above > banner.Reach || !banner.TryMatch(before[start..], end - start, ref facts, out Range matched))
                    continue;
                facts.Stamp ??= StampBeside(before[start..end], matched)
                    ?? (start > 0 ? StampAbove(before[..(start - 1)], banner.TimeAbove) : null);
                facts.Start = start;
                return banner;
            }
            above += end == before.Length || !IsEmpty(before[start..end]) ? 1 : 0;
            end = start - 1;
        }
        return null;
    }

    /// <summary>The banner's own text is left out, since an IPv6 address can look like a time.</summary>
    private static LogStamp? StampBeside(ReadOnlySpan<byte> line, Range matched)
    {
        bool isAfter = LogStamp.TryFind(line[matched.End..], out LogStamp after);
        if (isAfter && after.HasFraction)
            return after;
        return LogStamp.TryFind(line[..matched.Start], out LogStamp before) ? before : isAfter ? after : null;
    }
}
