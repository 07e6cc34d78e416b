using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Settings;

/// <summary>Reads an address or a network, with or without a port, as users write it in a node file or a filter.</summary>
internal static partial class AddressText
{
    private const string Help =
        "Write it like 192.0.2.5, 192.0.2.5:5060, 192.0.2.0/24, 2001:db8::5 or \"[2001:db8::5]:5060\". Host names are not looked up.";

    /// <param name="problem">What is wrong with the text, and how to mend it.</param>
    public static bool TryParse(string text, [NotNullWhen(true)] out NodeAddress? range, [NotNullWhen(false)] out string? problem)
    {
        (range, problem) = Read(text);
        return range is not null;
    }

    private static (NodeAddress? Range, string? Problem) Read(string text)
    {
        // IPAddress alone would take 10.1 for 10.0.0.1 and 010 for 8.
        Match match = AddressSyntax().Match(text);
        if (!match.Success || !IPAddress.TryParse(match.Groups["host"].ValueSpan, out IPAddress? address))
            return (null, $"'{text}' is not an address. {Help}");

        int bits = address.AddressFamily == AddressFamily.InterNetwork ? 32 : 128;
        int prefix = NumberIn(match.Groups["prefix"]) ?? bits;
        if (prefix > bits)
            return (null, $"/{prefix} is longer than the address. Write a prefix length of up to {bits}.");
        int? port = NumberIn(match.Groups["port"]);
        if (port is 0 or > ushort.MaxValue)
            return (null, $"{port} is not a port. Write 1 to {ushort.MaxValue}, or leave it out for any.");

        // Captures give a mapped address in its IPv4 form.
        if (address.IsIPv4MappedToIPv6 && prefix >= 96)
            (address, prefix) = (address.MapToIPv4(), prefix - 96);
        var network = new IPNetwork(address, prefix);
        return network.BaseAddress.Equals(address)
            ? (new NodeAddress(network, (ushort?)port), null)
            : (null, $"'{text}' is a host inside a network. Write {network} for the network, or {address} for the host.");
    }

    private static int? NumberIn(Group digits) => digits.Success ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : null;

    [GeneratedRegex(@"^(?:
          (?: (?<host> (?:0|[1-9][0-9]{0,2}) (?:\.(?:0|[1-9][0-9]{0,2})){3} ) | \[ (?<host> [0-9A-Fa-f]*:[0-9A-Fa-f:.]+ ) \] )
          (?:/(?<prefix>[0-9]{1,3}))? (?::(?<port>[0-9]{1,9}))?
        | (?<host> [0-9A-Fa-f]*:[0-9A-Fa-f:.]+ ) (?:/(?<prefix>[0-9]{1,3}))?
        )\z", RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex AddressSyntax();
}
