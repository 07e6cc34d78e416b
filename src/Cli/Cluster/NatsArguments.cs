using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.Monitor;
using EctTrace.Cluster.Nats;
using NATS.Client.Core;

namespace EctTrace.Cli.Cluster;

/// <summary>The options with which each role reaches the server. Secrets come from files or the environment, which <c>ps</c> does not show.</summary>
internal sealed class NatsArguments
{
    private const long SmallestStreams = 64 << 10;

    private readonly Option<string> _url = new("--nats") { HelpName = "URL", Description = "The NATS server, such as nats://10.0.0.5:4222 or tls://nats.example.net; or set NATS_URL" };
    private readonly Option<string> _creds = FileOption("--nats-creds", "A NATS credentials file");
    private readonly Option<string> _nkey = FileOption("--nats-nkey", "A file with an NKey seed");
    private readonly Option<string> _user = new("--nats-user") { HelpName = "NAME", Description = "A user name; or set NATS_USER" };
    private readonly Option<string> _password = FileOption("--nats-password-file", "A file with the user's password; or set NATS_PASSWORD");
    private readonly Option<string> _token = FileOption("--nats-token-file", "A file with a token; or set NATS_TOKEN");
    private readonly Option<string> _ca = FileOption("--nats-ca", "Require TLS, and trust the authorities in this PEM file");
    private readonly Option<string> _cert = FileOption("--nats-cert", "A client certificate, as PEM");
    private readonly Option<string> _key = FileOption("--nats-key", "That certificate's private key, as PEM");
    private readonly Option<string> _streamSize = new("--stream-size")
    {
        HelpName = "SIZE",
        Description = "How much signalling the streams keep, if this role is the one that creates them; the default is 8G",
    };

    private readonly Option<string> _replicas = new("--replicas")
    {
        HelpName = "N",
        Description = "How many NATS nodes keep each stream, if this role is the one that creates them; "
            + "the default is 3 on a NATS cluster, else 1",
    };

    public NatsArguments(Command command) =>
        command.AddOptions(_url, _creds, _nkey, _user, _password, _token, _ca, _cert, _key, _streamSize, _replicas);

    public NatsSettings Read(ParseResult parse)
    {
        string url = parse.GetValue(_url) ?? Variable("NATS_URL") ?? throw new UsageException("name the NATS server, as in --nats nats://127.0.0.1:4222");
        if (parse.GetValue(_cert) is null != parse.GetValue(_key) is null)
            throw new UsageException("--nats-cert and --nats-key go together");
        var settings = new NatsSettings(url)
        {
            Auth = new NatsAuthOpts
            {
                CredsFile = Existing(parse, _creds),
                NKeyFile = Existing(parse, _nkey),
                Username = parse.GetValue(_user) ?? Variable("NATS_USER"),
                Password = OptionValues.Secret(parse, _password, "NATS_PASSWORD"),
                Token = OptionValues.Secret(parse, _token, "NATS_TOKEN"),
            },
            Tls = new NatsTlsOpts
            {
                CaFile = Existing(parse, _ca),
                CertFile = Existing(parse, _cert),
                KeyFile = Existing(parse, _key),
                Mode = (parse.GetValue(_ca) ?? parse.GetValue(_cert)) is null ? TlsMode.Auto : TlsMode.Require,
            },
            StreamSize = OptionValues.Bytes(parse, _streamSize, SmallestStreams),
            Replicas = Amount.Count(parse, _replicas),
        };
        if (settings.Replicas > NatsSettings.MostReplicas)
            throw new UsageException($"--replicas takes a number from 1 to {NatsSettings.MostReplicas}, not '{settings.Replicas}'");
        return url.Split(',').All(IsNatsUrl) ? settings : throw new UsageException($"--nats takes a URL such as nats://127.0.0.1:4222, not '{settings.SafeUrl}'");
    }

    private static bool IsNatsUrl(string url) =>
        Uri.TryCreate(url.Contains("://", StringComparison.Ordinal) ? url : "nats://" + url, UriKind.Absolute, out Uri? parsed)
        && parsed is { Scheme: "nats" or "tls" or "ws" or "wss", Host.Length: > 0 };

    private static Option<string> FileOption(string name, string description) => new(name) { HelpName = "FILE", Description = description };

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    private static string? Existing(ParseResult parse, Option<string> option) => parse.GetValue(option) switch
    {
        { } path when !File.Exists(path) => throw new UsageException($"{option.Name} {path}: no such file"),
        var path => path,
    };
}
