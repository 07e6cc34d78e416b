using System.Globalization;
using EctTrace.Cli.Files;
using EctTrace.Outputs;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>The standard streams, and what they can show. Tests supply their own.</summary>
internal sealed class Terminal(Stream output, TextWriter error) : ITerminal
{
    /// <summary>Results. It is not buffered.</summary>
    public Stream Output { get; } = output;

    /// <summary>Progress and warnings. Any thread may write here.</summary>
    public TextWriter Error { get; } = TextWriter.Synchronized(error);

    public bool OutputIsTerminal { get; init; }

    public bool ErrorIsTerminal { get; init; }

    public bool Colour { get; init; }

    /// <summary>A line must be erased with spaces, because the terminal may not know the escape sequence.</summary>
    public bool ErasesWithSpaces { get; init; }

    /// <summary>The columns at which to wrap results, or null when they go to a file or a pipe.</summary>
    public int? Width { get; init; }

    /// <summary>Nobody reads <see cref="Output"/> any more, as when <c>head</c> has had enough. Writes to it are dropped.</summary>
    public bool OutputIsClosed => Output is StandardStream { IsClosed: true };

    public static Terminal OfProcess(bool showsColour)
    {
        bool isDumb = Environment.GetEnvironmentVariable("TERM") == "dumb";
        bool isTerminal = !Console.IsOutputRedirected;
        return new Terminal(StandardStream.OpenOutput(), new StreamWriter(StandardStream.OpenError()) { AutoFlush = true })
        {
            OutputIsTerminal = isTerminal,
            ErrorIsTerminal = !Console.IsErrorRedirected && !isDumb,
            Colour = isTerminal && showsColour && !isDumb && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR")),
            ErasesWithSpaces = OperatingSystem.IsWindows(),
            Width = WidthAskedFor() ?? (isTerminal ? WindowWidth() : null),
        };
    }

    public static int WindowWidth() => Console.WindowWidth is > 0 and var width ? width : 80;

    /// <summary>Writes one line to standard error. It may hold text from the wire.</summary>
    public void Say(string message) => TryWriteError($"ecttrace: {SafeText.ForTerminal(message)}\n");

    public void TryWriteError(string text)
    {
        try
        {
            Error.Write(text);
        }
        catch (IOException)
        {
            // There is nowhere left to say it, and the exit status still tells.
        }
    }

    public void Warn(string message) => Say($"warning: {message}");

    private static int? WidthAskedFor() =>
        int.TryParse(Environment.GetEnvironmentVariable("COLUMNS"), CultureInfo.InvariantCulture, out int columns) && columns > 0 ? columns : null;
}
