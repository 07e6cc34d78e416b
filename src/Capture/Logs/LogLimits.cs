namespace EctTrace.Capture.Logs;

/// <summary>The caps on reading text. docs/limits.md says what happens past each.</summary>
internal static class LogLimits
{
    /// <summary>A line of a message. Other lines may have any length.</summary>
    public const int LineBytes = 64 << 10;

    /// <summary>The text of one message, with its prefixes and the lines in between.</summary>
    public const int MessageBytes = 256 << 10;

    /// <summary>How far before a start line its banner may begin.</summary>
    public const int LookBackBytes = 8 << 10;

    /// <summary>Lines of something else, in a row, after which a message may still go on.</summary>
    public const int ForeignLines = 16;

    /// <summary>How many later messages may help to find the addresses that a banner does not give.</summary>
    public const int LookAheadMessages = 512;

    public const int InferredDialogs = 100_000;
}
