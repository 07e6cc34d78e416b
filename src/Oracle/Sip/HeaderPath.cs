using System.Buffers;
using System.Text;
using EctTrace.Correlation.Calls;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>Compiles a field that reaches into a header, such as <c>Refer-To.uri.Replaces.to-tag</c>.</summary>
internal static class HeaderPath
{
    private const string RequestUri = "Request-URI";

    private static readonly SearchValues<byte> NotInToken = SearchValues.Create(" \t\r\n,"u8);

    [ThreadStatic]
    private static ArrayBufferWriter<byte>? t_joined;

    /// <summary>Narrows a value to one of its parts. False if it has no such part.</summary>
    private delegate bool Part(ref ReadOnlySpan<byte> value);

    private enum Shape { Parameters, Address, Uri, Text }

    /// <summary>The indexed headers, for suggestions, and one path of each form, for the manual.</summary>
    public static IEnumerable<(string Name, Field Field)> Examples =>
        Enum.GetValues<SipHeader>().Where(header => header != SipHeader.Other).Select(header => (Name: SipHeaders.NameOf(header), Meaning: "that header's values, joined by commas"))
            .Concat(
            [
                (RequestUri, "the Request-URI, which takes the same parts as any uri"),
                ("header.Any-Name", "any other header; one that starts with X- or P- needs no prefix"),
                ("Contact.count", "how many values a header has"),
                ("Contact.valid", "yes if the value or URI follows its grammar"),
                ("Event.token", "what stands before a header's first semicolon"),
                ("Event.id", "a header parameter, by its name"),
                ("CSeq.number", "the sequence number"),
                ("Refer-To.uri", "the URI of an address, without embedded headers"),
                ("Refer-To.uri.user", "a URI's user; likewise scheme, host and headers"),
                ("Refer-To.uri.method", "a URI parameter, by its name in lower case"),
                ("Refer-To.uri.Replaces", "an embedded header, by its capitalised name; its parts may follow"),
            ])
            .Select(example => (example.Item1, Compile(example.Item1)! with { Meaning = example.Item2 }));

    /// <summary>Null if the path makes no sense.</summary>
    public static Field? Compile(string path)
    {
        string[] words = path.Split('.');
        bool prefixed = words is ["header", _, ..];
        string name = words[prefixed ? 1 : 0];
        words = words[(prefixed ? 2 : 1)..];
        SipHeader header = SipHeaders.Of(name);
        bool isRequestUri = name == RequestUri;
        if (name.Length == 0 || (!prefixed && !(char.IsAsciiLetterUpper(name[0]) && (isRequestUri || header != SipHeader.Other || name[..Math.Min(2, name.Length)] is "X-" or "P-"))))
            return null;

        Func<Scene, SceneEvent, string?>? read = (header, words) switch
        {
            (not SipHeader.Other, []) => (_, seen) => Joined(MessageOf(seen), header),
            (not SipHeader.Other, ["count"]) => (_, seen) => Define.Number(MessageOf(seen).Count(header)),
            (SipHeader.CSeq, ["number"]) => (_, seen) => Define.Number(MessageOf(seen).CSeq),
            _ => Reader(name, header, words, isRequestUri ? Shape.Uri : ShapeOf(header)),
        };
        return read is null ? null : new(path, true, read)
        {
            Scope = Scope.Message,
            ReadPresence = header != SipHeader.Other && words is [] ? (_, seen) => MessageOf(seen).Has(header) ? "" : null : null,
            Header = name,
            Values = words is [.., "valid"] ? ["yes", "no"] : null,
        };
    }

    private static Sighting MessageOf(SceneEvent seen) => ((SipEvent)seen).Message;

    private static Shape ShapeOf(SipHeader header) => header is SipHeader.Contact or SipHeader.From or SipHeader.To or SipHeader.ReferTo or SipHeader.ReferredBy
        or SipHeader.Route or SipHeader.RecordRoute or SipHeader.PAssertedIdentity or SipHeader.PPreferredIdentity or SipHeader.PServedUser
        or SipHeader.PCalledPartyId or SipHeader.HistoryInfo or SipHeader.Diversion ? Shape.Address : Shape.Parameters;

    public static string? Joined(SipMessage message, SipHeader header)
    {
        if (!message.Has(header))
            return null;
        if (IsJoinedAlready(message.View, header))
            return SipText.Decode(message.Field(header));

        ArrayBufferWriter<byte> text = t_joined ??= new();
        text.ResetWrittenCount();
        foreach (ReadOnlySpan<byte> value in message.Values(header))
        {
            text.Write(text.WrittenCount == 0 ? default : ", "u8);
            text.Write(value);
        }

        return SipText.Decode(text.WrittenSpan);
    }

    /// <summary>Whether the header is one field, in which each comma stands between two values with one space after it.</summary>
    private static bool IsJoinedAlready(SipView message, SipHeader header)
    {
        ReadOnlySpan<byte> rest = message.Field(header);
        if (message.IsRepeated(header))
            return false;
        for (int comma; (comma = rest.Find(',')) >= 0; rest = rest[(comma + 2)..])
        {
            if (comma == 0 || rest[(comma - 1)..] is not [> (byte)' ', _, (byte)' ', > (byte)' ', ..])
                return false;
        }

        return true;
    }

    private static Func<Scene, SceneEvent, string?>? Reader(string name, SipHeader header, string[] words, Shape shape)
    {
        bool isRequestUri = shape == Shape.Uri, validity = words is [.., "valid"];
        var parts = new List<Part>();
        foreach (string word in validity ? words[..^1] : words)
        {
            if (word.Length == 0 || shape == Shape.Text || word == "count")
                return null;
            (Part part, shape) = PartOf(word, shape);
            parts.Add(part);
        }

        Part[] path = [.. parts];
        byte[] utf8Name = Encoding.UTF8.GetBytes(name);
        return validity && shape == Shape.Text ? null : (_, seen) =>
        {
            SipMessage message = MessageOf(seen);
            ReadOnlySpan<byte> value = isRequestUri ? message.RequestUri : header == SipHeader.Other ? message.View.Header(utf8Name) : message.Header(header);
            if (header == SipHeader.Other ? value.IsEmpty : !message.Has(header))
                return null;
            foreach (Part part in path)
            {
                if (!part(ref value))
                    return null;
            }

            return validity ? Field.YesNo(IsValid(value, shape)) : SipText.Decode(shape == Shape.Uri && !isRequestUri ? SipUri.CutHeaders(value) : value);
        };
    }

    private static (Part, Shape) PartOf(string word, Shape shape)
    {
        byte[] name = Encoding.UTF8.GetBytes(word);
        return (shape, word) switch
        {
            (Shape.Address or Shape.Parameters, "uri") => ((ref value) => !(value = new NameAddress(value).Uri).IsEmpty, Shape.Uri),
            (Shape.Address, _) => ((ref value) => new NameAddress(value).Parameters.TryGet(name, out value), Shape.Text),
            (Shape.Parameters, "token") => ((ref value) => !(value = new Parameters(value).Token).IsEmpty, Shape.Text),
            (Shape.Parameters, _) => ((ref value) => new Parameters(value).TryGet(name, out value), Shape.Text),
            (_, "user") => ((ref value) => !(value = new SipUri(value).User).IsEmpty, Shape.Text),
            (_, "host") => ((ref value) => !(value = new SipUri(value).Host).IsEmpty, Shape.Text),
            (_, "scheme") => ((ref value) => !(value = value[..Math.Max(0, value.IndexOf((byte)':'))]).IsEmpty, Shape.Text),
            (_, "headers") => ((ref value) => !(value = value[new SipUri(value).WithoutHeaders.Length..]).IsEmpty, Shape.Text),
            _ when char.IsAsciiLetterUpper(word[0]) => ((ref value) => EmbeddedHeader(ref value, name), ShapeOf(SipHeaders.Of(word))),
            _ => ((ref value) => UriParameter(ref value, name), Shape.Text),
        };
    }

    private static bool EmbeddedHeader(ref ReadOnlySpan<byte> value, byte[] name)
    {
        var uri = new SipUri(value);
        value = uri.Header(name);
        return !value.IsEmpty || uri.HasHeader(name);
    }

    private static bool UriParameter(ref ReadOnlySpan<byte> value, byte[] name)
    {
        var uri = new SipUri(value);
        value = uri.Parameter(name);
        return !value.IsEmpty || uri.HasParameter(name);
    }

    private static bool IsValid(ReadOnlySpan<byte> value, Shape shape) => shape switch
    {
        Shape.Address => new NameAddress(value).IsWellFormed,
        Shape.Uri => new SipUri(value).IsValid,
        _ => new Parameters(value) is { IsWellFormed: true, Token.IsEmpty: false } parameters && !parameters.Token.ContainsAny(NotInToken),
    };
}
