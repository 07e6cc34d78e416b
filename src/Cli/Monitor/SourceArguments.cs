using System.CommandLine;
using System.Text;
using EctTrace.Capture.Live;
using EctTrace.Cli.Arguments;

namespace EctTrace.Cli.Monitor;

/// <summary>The options that name live sources.</summary>
internal sealed class SourceArguments
{
    private const string KeyVariable = "ECTTRACE_HEP_KEY";

    private readonly Option<string[]> _interfaces = new("--interface", "-i") { HelpName = "NAME", Description = "Capture on this interface; 'ecttrace interfaces' lists them. It may be repeated" };
    private readonly Option<string> _filter = new("--filter") { HelpName = "BPF", Description = "A capture filter for the interfaces. The default drops only plain RTP" };
    private readonly Option<string[]> _hep = new("--hep") { HelpName = "[ADDRESS:]PORT", Description = "Collect HEP 3 here, on UDP and TCP; a port alone means loopback. It may be repeated" };
    private readonly Option<string> _keyFile = new("--hep-key-file") { HelpName = "FILE", Description = $"Take only HEP that carries the key in this file, or in {KeyVariable}" };
    private readonly Option<string> _bufferSize = new("--buffer-size", "-B") { HelpName = "SIZE", Description = "The kernel's buffer for each interface and UDP socket; the default is 64M" };
    private readonly Option<string> _queueSize = new("--queue-size") { HelpName = "SIZE", Description = "How much may wait for the engine before packets are dropped; the default is 256M" };

    public SourceArguments(Command command)
    {
        command.AddOptions(_interfaces, _filter, _hep, _keyFile, _bufferSize, _queueSize);
        KeyLog = new KeyLogArgument(command);
    }

    public KeyLogArgument KeyLog { get; }

    public bool IsGiven(ParseResult parse) => parse.GetValue(_interfaces) is [_, ..] || parse.GetValue(_hep) is [_, ..];

    public LiveOptions Read(ParseResult parse, Terminal terminal)
    {
        var options = new LiveOptions
        {
            Interfaces = [.. (parse.GetValue(_interfaces) ?? []).Distinct()],
            Filter = parse.GetValue(_filter),
            HepAddresses = [.. (parse.GetValue(_hep) ?? []).Select(text => OptionValues.Address(_hep.Name, text))],
            HepKey = OptionValues.Secret(parse, _keyFile, KeyVariable) is { } key ? Encoding.UTF8.GetBytes(key) : null,
            BufferBytes = (int)(OptionValues.Bytes(parse, _bufferSize, 64 << 10, 1 << 30) ?? LiveOptions.DefaultBufferBytes),
            QueueBytes = OptionValues.Bytes(parse, _queueSize, 1 << 20, 64L << 30) ?? LiveOptions.DefaultQueueBytes,
        };
        return options switch
        {
            { Interfaces: [], HepAddresses: [] } => throw new UsageException("name a source: -i INTERFACE or --hep [ADDRESS:]PORT; see 'ecttrace monitor --help'"),
            { Interfaces: [], Filter: not null } => throw new UsageException("--filter is for interfaces, and none is given with -i"),
            { HepAddresses: [] } when parse.GetValue(_keyFile) is not null => throw new UsageException("--hep-key-file needs --hep"),
            { Interfaces: [] } when KeyLog.Files(parse) is [_, ..] => throw new UsageException(
                "--keylog is for interfaces, and none is given with -i; HEP is already decrypted"),
            _ => options with { KeyLog = KeyLog.Read(parse, terminal, isLive: true) },
        };
    }
}
