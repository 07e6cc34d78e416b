namespace EctTrace.Reporting;

internal static class FileTrouble
{
    /// <summary>Runs a file operation, and words its failure for the user under the name that the user gave.</summary>
    /// <exception cref="IOException">It failed.</exception>
    public static T Explain<T>(string path, Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Explain(path, error);
        }
    }

    public static IOException Explain(string path, Exception error) => new($"cannot write '{path}': " + error switch
    {
        DirectoryNotFoundException or FileNotFoundException => "no such folder",
        UnauthorizedAccessException => "permission denied",
        ArgumentOutOfRangeException => "the file would be too large",
        ArgumentException => "it is not a file name",
        _ => error.Message.Split(" : '")[0],
    }, error);
}
