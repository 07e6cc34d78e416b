using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using EctTrace.Capture;

namespace EctTrace.Reporting.Masking;

/// <summary>Stand-ins for identities. They are keyed hashes, so nothing is remembered and a list of numbers cannot be tried against them.</summary>
internal sealed class Pseudonyms(byte[] key)
{
    // No digits and no vowels, so that a pseudonym never spells a number or a name by chance.
    private const string Letters = "bcdfghjklmnpqrstvwxz";
    private const int Length = 7;

    /// <summary>A user part or number. Visual separators, escapes and letter case make no difference.</summary>
    public string User(string identity)
    {
        string plain = Uri.UnescapeDataString(identity).Split(';')[0].ToLowerInvariant();
        bool isNumber = plain.All(letter => char.IsAsciiDigit(letter) || letter is '+' or '-' or '.' or '(' or ')' or ' ');
        return Of("user", isNumber ? string.Concat(plain.Where(char.IsAsciiDigit)) : plain);
    }

    public string Name(string displayName) => Of("name", displayName.ToLowerInvariant());

    public string CallId(string callId) => Of("call", callId);

    public string Opaque(string text) => Of("id", text);

    /// <summary>An address in 240.0.0.0/4 or 2001:db8::/32, neither of which is routed.</summary>
    public Address Host(Address address)
    {
        ulong hash = Hash($"address {address}");
        return address.IsV4 ? Address.FromV4(0xF000_0000 | (uint)hash) : new Address(0x2001_0db8UL << 32, (uint)hash);
    }

    private string Of(string kind, string text)
    {
        var name = new StringBuilder(kind).Append('-');
        ulong hash = Hash($"{kind} {text}");
        for (int index = 0; index < Length; index++, hash /= (ulong)Letters.Length)
            name.Append(Letters[(int)(hash % (ulong)Letters.Length)]);
        return name.ToString();
    }

    private ulong Hash(string text) => BinaryPrimitives.ReadUInt64BigEndian(HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(text)));
}
