using EctTrace.Cli;

namespace EctTrace.Cluster.Tests.Support;

internal static class Command
{
    /// <summary>Runs the command line in this process, and gives what it wrote to standard error.</summary>
    public static (int Status, string Said) Run(params string[] arguments)
    {
        var said = new StringWriter();
        return (Commands.Run(arguments, new Terminal(Stream.Null, TextWriter.Synchronized(said))), said.ToString());
    }
}
