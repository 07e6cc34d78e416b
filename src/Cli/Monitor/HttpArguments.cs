using System.CommandLine;
using System.Net;
using EctTrace.Cli.Arguments;

namespace EctTrace.Cli.Monitor;

/// <summary>Where the web site listens, and the token that it asks for.</summary>
internal sealed class HttpArguments
{
    private const string TokenVariable = "ECTTRACE_HTTP_TOKEN";

    private readonly Option<string> _address = new("--http") { HelpName = "[ADDRESS:]PORT" };
    private readonly Option<string> _tokenFile = new("--http-token-file")
    {
        HelpName = "FILE",
        Description = $"Ask for the token in this file, or in {TokenVariable}. An address other than loopback needs one",
    };

    /// <param name="served">What the command serves, for the help.</param>
    public HttpArguments(Command command, string served)
    {
        _address.Description = $"Serve {served}; a port alone means loopback";
        command.AddOptions(_address, _tokenFile);
    }

    public (IPEndPoint? Address, string? Token) Read(ParseResult parse)
    {
        IPEndPoint? address = parse.GetValue(_address) is { } text ? OptionValues.Address(_address.Name, text) : null;
        string? token = OptionValues.Secret(parse, _tokenFile, TokenVariable);
        if (address is not null && token is null && !IPAddress.IsLoopback(address.Address))
            throw new UsageException(
                $"the page shows who called whom, so --http {address} needs a token: "
                    + $"give --http-token-file FILE or set {TokenVariable}");
        return address is null && parse.GetValue(_tokenFile) is not null
            ? throw new UsageException("--http-token-file needs --http")
            : (address, token);
    }
}
