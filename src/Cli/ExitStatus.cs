namespace EctTrace.Cli;

internal static class ExitStatus
{
    public const int Success = 0;

    /// <summary>A verdict is fail, or is inconclusive under <c>--fail-on inconclusive</c>.</summary>
    public const int Failed = 1;

    /// <summary>Bad usage, unreadable input or unwritable output.</summary>
    public const int Trouble = 2;
}
