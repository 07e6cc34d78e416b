using System.Text;

namespace EctTrace.Capture.Logs;

/// <summary>The few headers from which a message's hop is inferred. The parser proper comes later, and needs the hop.</summary>
internal readonly ref struct MessageHeaders
{
    public MessageHeaders(LoggedMessage message)
    {
        ReadOnlySpan<byte> rest = message.Span[..message.HeadLength];
        StartLine = NextLine(ref rest);
        while (!rest.IsEmpty)
        {
            ReadOnlySpan<byte> line = NextLine(ref rest);
            ReadOnlySpan<byte> name = line[..LineKinds.HeaderNameLength(line)];
            ReadOnlySpan<byte> value = line[name.Length..].TrimStart(": \t"u8);
            if (Is(name, "Via"u8, 'v'))
            {
                foreach (Range via in value.Split((byte)','))
                {
                    TopVia = Vias == 0 ? value[via] : TopVia;
                    SecondVia = Vias == 1 ? value[via] : SecondVia;
                    Vias++;
                }
            }
            else if (Is(name, "Call-ID"u8, 'i'))
                CallId = value;
            else if (Is(name, "CSeq"u8))
                CSeq = value;
            else if (Is(name, "From"u8, 'f'))
                FromTag = Parameter(value, ";tag="u8);
            else if (Is(name, "To"u8, 't'))
                ToTag = Parameter(value, ";tag="u8);
            else if (Is(name, "Contact"u8, 'm'))
                Contact = value;
            else if (Is(name, "Route"u8) && Route.IsEmpty)
                Route = value;
        }
    }

    public ReadOnlySpan<byte> StartLine { get; }

    public int Vias { get; }

    public ReadOnlySpan<byte> TopVia { get; }

    public ReadOnlySpan<byte> SecondVia { get; }

    public ReadOnlySpan<byte> CallId { get; }

    public ReadOnlySpan<byte> CSeq { get; }

    public ReadOnlySpan<byte> FromTag { get; }

    public ReadOnlySpan<byte> ToTag { get; }

    public ReadOnlySpan<byte> Contact { get; }

    /// <summary>The first Route header.</summary>
    public ReadOnlySpan<byte> Route { get; }

    /// <summary>Whether a line is one of the headers with which a whole message usually begins.</summary>
    public static bool StartsHeaders(ReadOnlySpan<byte> line)
    {
        ReadOnlySpan<byte> name = line[..LineKinds.HeaderNameLength(line)];
        return Is(name, "Via"u8, 'v') || Is(name, "From"u8, 'f') || Is(name, "To"u8, 't') || Is(name, "Call-ID"u8, 'i')
            || Is(name, "CSeq"u8) || Is(name, "Record-Route"u8);
    }

    /// <summary>The sent-by of a Via (RFC 3261 20.42).</summary>
    public static Endpoint? SenderOf(ReadOnlySpan<byte> via)
    {
        via = via.TrimStart(LineKinds.Blanks);
        return via.IndexOfAny(LineKinds.Blanks) is > 0 and var space
            ? LogAddress.OfHost(via[space..].TrimStart(LineKinds.Blanks))
            : null;
    }

    /// <summary>The host and port of the first SIP URI in a text.</summary>
    public static Endpoint? HostOf(ReadOnlySpan<byte> text)
    {
        int scheme = text.IndexOf("sip:"u8) is >= 0 and var plain ? plain : text.IndexOf("sips:"u8);
        if (scheme < 0)
            return null;
        ReadOnlySpan<byte> uri = text[(scheme + 4)..].TrimStart((byte)':');
        uri = uri.IndexOfAny(">? "u8) is >= 0 and var end ? uri[..end] : uri;
        return LogAddress.OfHost(uri[(uri.IndexOf((byte)'@') + 1)..]);
    }

    public static ReadOnlySpan<byte> Parameter(ReadOnlySpan<byte> value, ReadOnlySpan<byte> start)
    {
        if (value.LastIndexOf(start) is not (>= 0 and var at))
            return default;
        value = value[(at + start.Length)..];
        return value.IndexOfAny("; \t"u8) is >= 0 and var end ? value[..end] : value;
    }

    public bool IsSameMessage(MessageHeaders other) => StartLine.SequenceEqual(other.StartLine) && CallId.SequenceEqual(other.CallId)
        && CSeq.SequenceEqual(other.CSeq) && Parameter(TopVia, ";branch="u8).SequenceEqual(Parameter(other.TopVia, ";branch="u8));

    private static bool Is(ReadOnlySpan<byte> name, ReadOnlySpan<byte> full, char compact = '\0') =>
        name.Length == 1 ? (name[0] | 0x20) == compact : name.Length == full.Length && Ascii.EqualsIgnoreCase(name, full);

    private static ReadOnlySpan<byte> NextLine(scoped ref ReadOnlySpan<byte> rest)
    {
        int feed = rest.IndexOf((byte)'\n');
        ReadOnlySpan<byte> line = feed < 0 ? rest : rest[..feed];
        rest = rest.After(line.Length + 1);
        return line.TrimEnd((byte)'\r');
    }
}
