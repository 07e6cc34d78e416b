namespace EctTrace.Oracle;

/// <summary>A mistake in a test purpose, PICS or node file, or in the choice of suites. The message is one line for the user.</summary>
public sealed class SettingsException(string message) : Exception(message)
{
    internal SettingsException(string file, long line, string problem)
        : this($"{file}:{line}: {problem}")
    {
    }
}
