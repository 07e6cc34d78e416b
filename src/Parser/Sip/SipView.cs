using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace EctTrace.Parser;

/// <summary>
/// A SIP message read in place. Values are parsed when asked for, and are slices of the message without the white space
/// around them; an absent one is empty. A folded value keeps its line ends, which every parser here takes as white space.
/// </summary>
public readonly ref struct SipView
{
    public const int MaxHeaderLines = 2000;
    public const int MaxHeaderBytes = ushort.MaxValue;

    private readonly ref readonly SipIndex _index;

    internal SipView(ReadOnlySpan<byte> bytes, ref readonly SipIndex index)
    {
        Bytes = bytes;
        _index = ref index;
    }

    public ReadOnlySpan<byte> Bytes { get; }

    public bool IsRequest => _index.Status == 0;

    /// <summary>A request's method; for a response, that of its CSeq.</summary>
    public SipMethod Method => _index.Method;

    /// <inheritdoc cref="Method"/>
    public ReadOnlySpan<byte> MethodName => IsRequest ? Bytes[_index.Start.._index.MethodEnd] : CSeqMethodName;

    public ReadOnlySpan<byte> StartLine => SipText.Trim(Bytes[_index.Start.._index.HeadersStart]);

    public ReadOnlySpan<byte> RequestUri => SipText.Trim(Bytes[_index.MethodEnd.._index.UriEnd]);

    /// <summary>100 to 699, or 0 for a request.</summary>
    public int Status => _index.Status;

    public ReadOnlySpan<byte> Reason => IsRequest ? default : ReasonOf(StartLine);

    public ReadOnlySpan<byte> CallId => Field(SipHeader.CallId);

    public long CSeq => _index.CSeq;

    public SipMethod CSeqMethod => _index.CSeqMethod;

    public ReadOnlySpan<byte> FromTag => NameAddress.TagOf(Field(SipHeader.From));

    public ReadOnlySpan<byte> ToTag => NameAddress.TagOf(Field(SipHeader.To));

    /// <summary>The branch of the top Via.</summary>
    public ReadOnlySpan<byte> Branch
    {
        get
        {
            // Most senders make it the first parameter, in its plain form.
            ReadOnlySpan<byte> via = Field(SipHeader.Via);
            ReadOnlySpan<byte> rest = via[via.IndexOfAnyOrEnd(';', ',', '"')..];
            if (rest.StartsWith(";branch=z"u8) && (rest = rest[";branch=".Length..]).IndexOfAnyOrEnd(';', ',', '"') is var end && rest[end..] is not [(byte)'"', ..])
                return SipText.Trim(rest[..end]);
            return new Parameters(Header(SipHeader.Via)).Get("branch"u8);
        }
    }

    /// <summary>What follows the headers, cut to Content-Length if that is less (RFC 3261 18.3).</summary>
    public ReadOnlySpan<byte> Body
    {
        get
        {
            ReadOnlySpan<byte> rest = Bytes[_index.BodyStart..];
            return SipText.TryNumber(Field(SipHeader.ContentLength), out long length) && length < rest.Length ? rest[..(int)length] : rest;
        }
    }

    /// <summary>Worked out on each call, with a pass over the message.</summary>
    public SipFlaws Flaws => FramingFlaws() | ContentFlaws();

    internal ulong Present => _index.Present;

    internal ref readonly SipIndex Index => ref _index;

    private ReadOnlySpan<byte> CSeqMethodName => SipText.Trim(Field(SipHeader.CSeq).TrimStart("0123456789"u8));

    /// <summary>Reads one whole message, such as a datagram, without copying or allocating.</summary>
    /// <param name="index">Storage that the view refers to. A discard will do.</param>
    [SkipLocalsInit]
    public static SipError Parse(ReadOnlySpan<byte> bytes, [UnscopedRef] out SipIndex index, out SipView view)
    {
        Unsafe.SkipInit(out index);
        view = new SipView(bytes, in index);
        return SipScanner.Scan(bytes, ref index);
    }

    public bool Has(SipHeader header) => (_index.Present >> (int)header & 1) != 0;

    /// <summary>The header's first value. Only headers whose grammar is a list are split at commas.</summary>
    public ReadOnlySpan<byte> Header(SipHeader header)
    {
        ReadOnlySpan<byte> field = Field(header);
        return SipHeaders.IsList(header) ? SipText.Trim(field[..SipText.FindSeparator(field, (byte)',')]) : field;
    }

    /// <summary>The first value of any header, by its long or compact name in any letter case. One that is not indexed is not split.</summary>
    public ReadOnlySpan<byte> Header(string name) => Header(Encoding.UTF8.GetBytes(name));

    /// <inheritdoc cref="Header(string)"/>
    public ReadOnlySpan<byte> Header(scoped ReadOnlySpan<byte> name)
    {
        if (SipHeaders.Of(name) is not SipHeader.Other and var known)
            return Header(known);
        foreach (HeaderField field in Fields)
        {
            if (SipText.EqualsIgnoreCase(field.Name, name))
                return field.Value;
        }
        return default;
    }

    /// <summary>The whole of the header's first field, commas and all.</summary>
    public ReadOnlySpan<byte> Field(SipHeader header)
    {
        if (!Has(header))
            return default;

        // Nearly every value is one line, with one space before it and CRLF after it. The next line's first byte shows that it is no fold.
        uint field = _index.Fields[(int)header & 63];
        int start = (ushort)field, end = (int)(field >> 16);
        if (end - start >= 4 && end < Bytes.Length)
        {
            ref byte first = ref Unsafe.Add(ref MemoryMarshal.GetReference(Bytes), start);
            uint last = Unsafe.ReadUnaligned<uint>(ref Unsafe.Add(ref first, end - start - 3));
            if (first == ' ' && Unsafe.Add(ref first, 1) > ' ' && (byte)last > ' ' && (byte)(last >> 8) == '\r' && (last >> 24) is > ' ' or '\r')
                return MemoryMarshal.CreateReadOnlySpan(ref Unsafe.Add(ref first, 1), end - start - 3);
        }
        return FieldWithFolds(start, end);
    }

    /// <summary>Every field in order, indexed or not.</summary>
    public HeaderFields Fields => new(Bytes[_index.HeadersStart.._index.HeadersEnd]);

    /// <summary>Every value of a header, whether repeated or joined by commas. Free text, such as Subject, is not split.</summary>
    public HeaderValues Values(SipHeader header) =>
        Has(header) ? new(header, Bytes[(ushort)_index.Fields[(int)header].._index.HeadersEnd]) : default;

    public int Count(SipHeader header)
    {
        int count = 0;
        for (HeaderValues values = Values(header); values.MoveNext();)
            count++;
        return count;
    }

    /// <summary>Whether a header such as Require or Supported lists this token, in any letter case.</summary>
    public bool Lists(SipHeader header, scoped ReadOnlySpan<byte> token)
    {
        foreach (ReadOnlySpan<byte> value in Values(header))
        {
            if (new Parameters(value).Is(token))
                return true;
        }
        return false;
    }

    /// <summary>The body if it has this media type, or else the first such part of a multipart body.</summary>
    public ReadOnlySpan<byte> BodyPart(scoped ReadOnlySpan<byte> mediaType) => Multipart.Find(Field(SipHeader.ContentType), Body, mediaType);

    internal static ReadOnlySpan<byte> ReasonOf(ReadOnlySpan<byte> statusLine) => SipText.Trim(SipText.Trim(statusLine["SIP/2.0".Length..])[3..]);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ReadOnlySpan<byte> FieldWithFolds(int start, int end)
    {
        while (end < _index.HeadersEnd && SipText.IsBlank(Bytes[end]))
            end = HeaderScanner.NextLine(Bytes, end);
        return SipText.Trim(Bytes[start..end]);
    }

    private SipFlaws FramingFlaws()
    {
        ReadOnlySpan<byte> head = Bytes[_index.Start.._index.BodyStart];
        SipFlaws flaws = SipFlaws.None;
        if (head.Count((byte)'\n') != head.Count("\r\n"u8))
            flaws |= SipFlaws.BareLineFeed;
        if (_index.HeadersEnd == _index.BodyStart)
            flaws |= SipFlaws.NoEmptyLine;
        if (!Has(SipHeader.ContentLength))
            flaws |= SipFlaws.NoContentLength;
        else if (!SipText.TryNumber(Field(SipHeader.ContentLength), out long length) || length != Bytes.Length - _index.BodyStart)
            flaws |= SipFlaws.WrongContentLength;

        // After a backslash, NUL is a quoted-pair (RFC 3261 25.1).
        if ((head.Contains((byte)0) && head.Count((byte)0) > head.Count("\\\0"u8)) || (Bytes[^1] == 0 && (Body.IsEmpty || Multipart.IsText(Field(SipHeader.ContentType)))))
            flaws |= SipFlaws.Nul;
        if (!Utf8.IsValid(head))
            flaws |= SipFlaws.NotUtf8;
        return flaws;
    }

    private SipFlaws ContentFlaws()
    {
        SipFlaws flaws = SipFlaws.None;
        if (IsRequest && !new SipUri(RequestUri).IsValid)
            flaws |= SipFlaws.MalformedRequestUri;
        if (IsRequest && !MethodName.SequenceEqual(CSeqMethodName))
            flaws |= SipFlaws.WrongCSeqMethod;
        if (!Has(SipHeader.Via) || !Has(SipHeader.From) || !Has(SipHeader.To))
            flaws |= SipFlaws.MissingHeader;
        foreach (HeaderField field in Fields)
        {
            if (!SipText.IsToken(field.Name))
                flaws |= SipFlaws.MalformedHeader;
        }
        return flaws;
    }
}
