using System.Buffers.Text;
using System.Text;

namespace EctTrace.Capture.Logs;

/// <summary>What a log says about the message that follows.</summary>
internal struct BannerFacts
{
    public Direction Direction;
    public Endpoint? Source, Destination;
    public LogStamp? Stamp;

    /// <summary>The size in bytes, or 0.</summary>
    public int Size;

    /// <summary>Where its line starts in the text that was searched.</summary>
    public int Start;
}

/// <summary>One way in which a program announces a message. <see cref="Banners"/> explains the pattern.</summary>
internal sealed class Banner
{
    private readonly Direction _direction;
    private readonly Hole _leading;

    /// <summary>Each text is followed by a hole. The first is sought anywhere in a line.</summary>
    private readonly (byte[] Text, Hole Hole)[] _parts;

    public Banner(Direction direction, string pattern)
    {
        _direction = direction;
        string[] pieces = pattern.Replace("*", "{*}", StringComparison.Ordinal).Split('{', '}');
        if (pieces[0].Length == 0)
            (_leading, pieces) = (HoleOf(pieces[1]), pieces[2..]);
        _parts = [.. pieces.Chunk(2)
            .Select(pair => (Encoding.ASCII.GetBytes(pair[0]), pair is [_, var name] ? HoleOf(name) : Hole.None))];
    }

    private enum Hole { None, Anything, Size, Source, Destination, Port, Epoch, End }

    /// <summary>What stands before the port in an address, or 0 if the port is given apart.</summary>
    public char PortSeparator { get; init; } = ':';

    /// <summary>How many lines above the start line it may stand.</summary>
    public int Reach { get; init; } = 4;

    /// <summary>How many lines above it its time may stand.</summary>
    public int TimeAbove { get; init; }

    /// <summary>The pattern goes on in the following lines.</summary>
    public bool IsBlock { get; init; }

    /// <param name="text">From the start of a line up to the start line.</param>
    /// <param name="length">The length of that line.</param>
    /// <param name="matched">The part of the text that the pattern covers.</param>
    public bool TryMatch(ReadOnlySpan<byte> text, int length, ref BannerFacts facts, out Range matched)
    {
        matched = default;
        int start = text[..length].LastIndexOf(_parts[0].Text);
        if (start < 0)
            return false;
        text = IsBlock ? text : text[..length];
        facts = new BannerFacts { Direction = _direction };
        ReadOnlySpan<byte> rest = text[start..];
        Hole last = _leading;
        if (_leading != Hole.None)
        {
            ReadOnlySpan<byte> word = text[LogAddress.StartOfLast(text[..start])..start];
            start -= word.Length;
            if (!TryFill(_leading, ref word, ref facts, ref last))
                return false;
        }

        bool skips = false;
        foreach ((byte[] expected, Hole hole) in _parts)
        {
            int at = skips ? rest.IndexOf(expected) : rest.StartsWith(expected) ? 0 : -1;
            if (at < 0)
                return false;
            rest = rest[(at + expected.Length)..];
            skips = hole == Hole.Anything;
            if (!TryFill(hole, ref rest, ref facts, ref last))
                return false;
        }
        matched = start..^rest.Length;
        return true;
    }

    private static Hole HoleOf(string name) => name == "*" ? Hole.Anything : Enum.Parse<Hole>(name, ignoreCase: true);

    /// <param name="last">The address that was read last, to which a port belongs.</param>
    private bool TryFill(Hole hole, ref ReadOnlySpan<byte> text, ref BannerFacts facts, ref Hole last)
    {
        switch (hole)
        {
            case Hole.Source or Hole.Destination:
                last = hole;
                ref Endpoint? endpoint = ref hole == Hole.Source ? ref facts.Source : ref facts.Destination;

                // With no words around them, only their ports tell two addresses from any other two words.
                endpoint = LogAddress.Read(ref text, (byte)PortSeparator, needsPort: _leading != Hole.None);
                return endpoint is not null;
            case Hole.Size or Hole.Port:
                if (!Utf8Parser.TryParse(text, out int number, out int used))
                    return false;
                text = text[used..];
                if (hole == Hole.Size)
                    facts.Size = number;
                else if (last == Hole.Source)
                    facts.Source = facts.Source!.Value with { Port = (ushort)number };
                else
                    facts.Destination = facts.Destination!.Value with { Port = (ushort)number };
                return true;
            case Hole.Epoch:
                facts.Stamp = LogStamp.ReadEpoch(ref text);
                return facts.Stamp is not null;
            case Hole.End:
                return !text.ContainsAnyExcept(" \t\r"u8);
            default:
                return true;
        }
    }
}
