namespace EctTrace.Cli;

/// <summary>Something that the user can put right. The message is one line that names the cause and, if it can, the remedy.</summary>
internal sealed class UsageException(string message) : Exception(message);
