namespace EctTrace.Parser;

/// <summary>Media types, and the parts of a multipart body (RFC 2046 5.1.1).</summary>
internal static class Multipart
{
    private const int MaxDepth = 4;

    public static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> contentType, ReadOnlySpan<byte> body, scoped ReadOnlySpan<byte> wanted, int depth = 0)
    {
        if (contentType.SequenceEqual(wanted))
            return body;
        var type = new Parameters(contentType);
        if (Matches(type.Token, wanted))
            return body;
        if (depth == MaxDepth || !StartsWith(contentType, "multipart"u8) || type.Get("boundary"u8) is not { IsEmpty: false } boundary)
            return default;

        for (int start = FindDelimiter(body, 0, boundary); start < body.Length;)
        {
            if (body[(start + 2 + boundary.Length)..].StartsWith("--"u8))
                break;
            int content = HeaderScanner.NextLine(body, start);
            start = FindDelimiter(body, content, boundary);

            // The line end before a delimiter belongs to the delimiter.
            ReadOnlySpan<byte> part = body[content..start];
            if (start < body.Length)
                part = part[..^(part.EndsWith("\r\n"u8) ? 2 : Math.Min(part.Length, 1))];
            ReadOnlySpan<byte> partType = TakeHeaders(ref part);
            if (Find(partType, part, wanted, depth + 1) is { IsEmpty: false } found)
                return found;
        }
        return default;
    }

    public static bool IsText(ReadOnlySpan<byte> contentType) =>
        StartsWith(contentType, "message"u8) || StartsWith(contentType, "text"u8) || StartsWith(contentType, "application/sdp"u8);

    private static bool StartsWith(ReadOnlySpan<byte> text, ReadOnlySpan<byte> prefix) =>
        text.Length >= prefix.Length && SipText.EqualsIgnoreCase(text[..prefix.Length], prefix);

    // SIP allows white space around the slash.
    private static bool Matches(ReadOnlySpan<byte> type, ReadOnlySpan<byte> wanted) =>
        type.SequenceEqual(wanted)
        || (SipText.EqualsIgnoreCase(SipText.Trim(SipText.Cut(ref type, (byte)'/')), SipText.Cut(ref wanted, (byte)'/'))
            && SipText.EqualsIgnoreCase(SipText.Trim(type), wanted));

    /// <summary>The start of the next line that opens with two hyphens and the boundary, or the length.</summary>
    private static int FindDelimiter(ReadOnlySpan<byte> body, int at, ReadOnlySpan<byte> boundary)
    {
        while (at < body.Length && !(body[at..].StartsWith("--"u8) && body[(at + 2)..].StartsWith(boundary) && EndsDelimiter(body[(at + 2 + boundary.Length)..])))
            at = HeaderScanner.NextLine(body, at);
        return at;
    }

    private static bool EndsDelimiter(ReadOnlySpan<byte> rest) => rest.IsEmpty || SipText.IsSpace(rest[0]) || rest.StartsWith("--"u8);

    /// <summary>Takes a part's headers off its front, and gives its Content-Type.</summary>
    private static ReadOnlySpan<byte> TakeHeaders(scoped ref ReadOnlySpan<byte> part)
    {
        ReadOnlySpan<byte> type = default;
        while (!part.IsEmpty && part[0] is not ((byte)'\r' or (byte)'\n'))
        {
            ReadOnlySpan<byte> field = HeaderFields.TakeField(ref part);
            if (HeaderNames.Match(field, 0) is (SipHeader.ContentType, int value))
                type = SipText.Trim(field[value..]);
        }
        part = part[HeaderScanner.NextLine(part, 0)..];
        return type;
    }
}
