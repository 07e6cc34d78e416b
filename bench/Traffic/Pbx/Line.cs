namespace EctTrace.Traffic;

/// <summary>Someone whom the PBX can reach: an extension's phone, or an outside number behind the trunk.</summary>
/// <param name="Host">The phone, or the carrier's end of the trunk.</param>
/// <param name="Digits">The extension, or the outside number without its country code.</param>
internal sealed record Line(Host Host, string Digits)
{
    public bool IsOutside => Host is not Phone;

    /// <summary>The user part that this line's own requests carry.</summary>
    public string User => IsOutside ? $"+49{Digits}" : Digits;

    /// <summary>The caller ID that extensions are shown.</summary>
    public string Shown => IsOutside ? $"0{Digits}" : Digits;

    /// <summary>What an extension dials to reach it: 9 takes a trunk.</summary>
    public string Dialled => IsOutside ? $"90{Digits}" : Digits;

    public string Contact => IsOutside ? $"sip:{User}@{Host.HostPort}" : $"sip:{User}@{Host.HostPort};ob";
}

/// <summary>A number in the dial plan and the lines that it rings together. The first of them is the one that answers.</summary>
internal sealed record Destination(string Dialled, IReadOnlyList<Line> Lines)
{
    public Destination(Line line)
        : this(line.Dialled, [line])
    {
    }
}
