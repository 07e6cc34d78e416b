using System.CommandLine;
using System.Globalization;
using System.Net;

namespace EctTrace.Cli.Monitor;

/// <summary>Reads the sizes, addresses and secrets that the long-running commands take.</summary>
internal static class OptionValues
{
    /// <summary>A size such as <c>64M</c>, in powers of 1024; null if the option was not given.</summary>
    public static long? Bytes(ParseResult parse, Option<string> option, long least, long most = 1L << 50)
    {
        if (parse.GetValue(option) is not { } text)
            return null;
        string number = text.ToUpperInvariant().TrimEnd('B').TrimEnd('I');
        int power = number.Length == 0 ? 0 : "KMGT".IndexOf(number[^1]) + 1;
        bool isNumber = double.TryParse(power > 0 ? number[..^1] : number, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out double count);
        double bytes = count * Math.Pow(1024, power);
        return isNumber && bytes >= least && bytes <= most
            ? (long)bytes
            : throw new UsageException($"{option.Name} takes a size from {Size(least)} to {Size(most)}, not '{text}'");
    }

    /// <summary>An address to listen on. A port alone means loopback, so that nothing is open to the network unless it is asked for.</summary>
    public static IPEndPoint Address(string optionName, string text)
    {
        int colon = text.LastIndexOf(':');
        IPAddress? address = (colon < 0 ? "" : text[..colon]) switch
        {
            "" or "localhost" => IPAddress.Loopback,
            ['[', .. var inner, ']'] => IPAddress.TryParse(inner, out IPAddress? parsed) && inner.Contains(':') ? parsed : null,

            // IPAddress takes "10" and "10.1" for addresses too.
            var host => IPAddress.TryParse(host, out IPAddress? parsed) && host.Count('.') == 3 && !host.Contains(':') ? parsed : null,
        };
        return address is not null && ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out ushort port)
            ? new IPEndPoint(address, port)
            : throw new UsageException($"{optionName} takes a port, or an IP address and a port such as 192.0.2.1:9060 or [::]:9060, not '{text}'");
    }

    /// <summary>From the file that the option names, or else from the environment. A command line is no place for it, since all users see that.</summary>
    public static string? Secret(ParseResult parse, Option<string> file, string variable)
    {
        if (parse.GetValue(file) is not { } path)
            return Environment.GetEnvironmentVariable(variable)?.Trim() is { Length: > 0 } value ? value : null;
        try
        {
            using StreamReader reader = File.OpenText(path);
            char[] start = new char[4096];
            return new string(start, 0, reader.ReadBlock(start)).Trim() is { Length: > 0 } secret && !secret.Contains('\n')
                ? secret
                : throw new UsageException($"{file.Name}: '{path}' must hold one line, the secret itself");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = error is UnauthorizedAccessException ? "permission denied" : File.Exists(path) ? error.Message : "no such file";
            throw new UsageException($"{file.Name}: cannot read '{path}': {cause}");
        }
    }

    private static string Size(long bytes) => bytes switch
    {
        >= 1L << 40 => $"{bytes >> 40}T",
        >= 1 << 30 => $"{bytes >> 30}G",
        >= 1 << 20 => $"{bytes >> 20}M",
        _ => $"{bytes >> 10}K",
    };
}
