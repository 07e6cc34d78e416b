namespace EctTrace.Capture;

/// <summary>An input cannot be read at all. The message is one line that names the input and the cause.</summary>
public sealed class CaptureException(string message, Exception? cause = null) : Exception(message, cause)
{
    /// <summary>The input is a text that holds no SIP, which is no fault of a file that was only found in a folder.</summary>
    internal bool IsOtherText { get; init; }
}
