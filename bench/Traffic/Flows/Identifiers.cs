namespace EctTrace.Traffic;

internal enum IdentifierKind { Hex, Digits, Number, Address, Extension }

/// <summary>Draws a flow's identifiers from a seed and remembers them, so that a load can stamp new ones in their place.</summary>
public sealed class Identifiers(int seed)
{
    internal const string NumberPrefix = "+1555";

    internal Random Random { get; } = new(seed);

    internal List<(IdentifierKind Kind, string Text)> Drawn { get; } = [];

    public string Hex(int length) => Keep(IdentifierKind.Hex, Random.GetString("0123456789abcdef", length));

    public string Digits(int length) => Keep(IdentifierKind.Digits, Random.GetString("123456789", length));

    public string Branch() => "z9hG4bK" + Hex(16);

    internal string Number() => Keep(IdentifierKind.Number, $"{NumberPrefix}{Random.Next(10_000_000):D7}");

    /// <summary>Seven digits, which stay the same whatever prefix a PBX puts before them.</summary>
    internal string Extension() => Keep(IdentifierKind.Extension, Random.GetString("123456789", 7));

    /// <summary>Always 14 characters long, so that any address fits the place of another.</summary>
    internal string Address() => Keep(IdentifierKind.Address, $"10.{Random.Next(100, 255)}.{Random.Next(100, 255)}.{Random.Next(100, 255)}");

    private string Keep(IdentifierKind kind, string text)
    {
        Drawn.Add((kind, text));
        return text;
    }
}
