using System.CommandLine;
using EctTrace.Capture;

namespace EctTrace.Cli.Arguments;

/// <summary>The option that gives TLS secrets.</summary>
internal sealed class KeyLogArgument
{
    private readonly Option<string[]> _paths = new("--keylog")
    {
        HelpName = "FILE",
        Description = "Decrypt TLS with the secrets in this key log (the SSLKEYLOGFILE format). It may be repeated",
    };

    public KeyLogArgument(Command command) => command.AddOptions(_paths);

    public string[] Files(ParseResult parse) => parse.GetValue(_paths) ?? [];

    /// <param name="isLive">The files are still being written, and may not exist yet.</param>
    public TlsKeyLog? Read(ParseResult parse, Terminal terminal, bool isLive)
    {
        if (Files(parse) is not [_, ..] paths)
            return null;
        if (Array.Exists(paths, path => path is "" or "-"))
            throw new UsageException("--keylog takes the name of a file");
        var keyLog = TlsKeyLog.Load(paths, isLive);
        foreach (string warning in keyLog.Warnings)
            terminal.Warn(warning);
        return keyLog;
    }
}
