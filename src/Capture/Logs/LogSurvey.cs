using EctTrace.Capture.Files;

namespace EctTrace.Capture.Logs;

/// <summary>Tells the logs in a folder from its other files.</summary>
internal static class LogSurvey
{
    /// <summary>Reads a file up to its first SIP messages, which in a server's log may come after any amount of other text.</summary>
    public static bool HoldsSip(CaptureInput input) => Ask(input, file => file.Log is not { IsOwnReport: true });

    /// <summary>Whether an input is a log, for a caller that must know before it is read. A pipe cannot be asked.</summary>
    public static bool IsLog(CaptureInput input) => input.CanReopen && Ask(input, file => file.Log is not null);

    private static bool Ask(CaptureInput input, Func<CaptureFile, bool> question)
    {
        try
        {
            using var file = new CaptureFile(input, Fetching.Brief, null, CancellationToken.None);
            return file.MoveNext() && question(file);
        }
        catch (CaptureException)
        {
            return false;
        }
    }
}
