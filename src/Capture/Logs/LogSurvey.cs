using EctTrace.Capture.Files;

namespace EctTrace.Capture.Logs;

/// <summary>Tells the logs in a folder from its other files.</summary>
internal static class LogSurvey
{
    /// <summary>Reads a file up to its first SIP messages, which in a server's log may come after any amount of other text.</summary>
    public static bool HoldsSip(CaptureInput input)
    {
        try
        {
            using var file = new CaptureFile(input, Fetching.Brief, null, CancellationToken.None);
            return file.MoveNext() && file.Log is not { IsOwnReport: true };
        }
        catch (CaptureException)
        {
            return false;
        }
    }
}
