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

    private readonly ref readonly SipOutline _outline;
    private readonly ref readonly uint _fields;
    private readonly ulong _filed;

    /// <param name="fields">The start of a table like <see cref="SipIndex.Fields"/>, which may leave out absent headers.</param>
    /// <param name="filed">A bit for each header that has a place in the table.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal SipView(ReadOnlySpan<byte> bytes, ref readonly SipOutline outline, ref readonly uint fields, ulong filed = ulong.MaxValue)
    {
        Bytes = bytes;
        _outline = ref outline;
        _fields = ref fields;
        _filed = filed;
    }

    public ReadOnlySpan<byte> Bytes { get; }

    public bool IsRequest => _outline.Status == 0;

    /// <summary>A request's method; for a response, that of its CSeq.</summary>
    public SipMethod Method => _outline.Method;

    /// <inheritdoc cref="Method"/>
    public ReadOnlySpan<byte> MethodName => IsRequest ? Bytes[_outline.Start.._outline.MethodEnd] : CSeqMethodName;

    public ReadOnlySpan<byte> StartLine => SipText.Trim(Bytes[_outline.Start.._outline.HeadersStart]);

    public ReadOnlySpan<byte> RequestUri => SipText.Trim(Bytes[_outline.MethodEnd.._outline.UriEnd]);

    /// <summary>100 to 699, or 0 for a request.</summary>
    public int Status => _outline.Status;

    public ReadOnlySpan<byte> Reason => IsRequest ? default : ReasonOf(StartLine);

    public ReadOnlySpan<byte> CallId => Field(SipHeader.CallId);

    public long CSeq => _outline.CSeq;

    public SipMethod CSeqMethod => _outline.CSeqMethod;

    public ReadOnlySpan<byte> FromTag => NameAddress.TagOf(Field(SipHeader.From));

    public ReadOnlySpan<byte> ToTag => NameAddress.TagOf(Field(SipHeader.To));

    /// <summary>The branch of the top Via.</summary>
    public ReadOnlySpan<byte> Branch => BranchOf(Field(SipHeader.Via));

    /// <summary>What follows the headers, cut to Content-Length if that is less (RFC 3261 18.3).</summary>
    public ReadOnlySpan<byte> Body
    {
        get
        {
            ReadOnlySpan<byte> rest = Bytes[_outline.BodyStart..];
            return SipText.TryNumber(Field(SipHeader.ContentLength), out long length) && length < rest.Length ? rest[..(int)length] : rest;
        }
    }

    /// <summary>Worked out on each call, with a pass over the message.</summary>
    public SipFlaws Flaws => FramingFlaws() | ContentFlaws();

    internal ulong Present => _outline.Present;

    internal ref readonly SipOutline Outline => ref _outline;

    private ReadOnlySpan<byte> CSeqMethodName => SipText.Trim(Field(SipHeader.CSeq).TrimStart("0123456789"u8));

    /// <summary>Reads one whole message, such as a datagram, without copying or allocating.</summary>
    /// <param name="index">Storage that the view refers to. A discard will do.</param>
    [SkipLocalsInit]
    public static SipError Parse(ReadOnlySpan<byte> bytes, [UnscopedRef] out SipIndex index, out SipView view)
    {
        Unsafe.SkipInit(out index);
        view = new SipView(bytes, in index.Outline, in index.Fields[0]);
        return SipScanner.Scan(bytes, ref index);
    }

    public bool Has(SipHeader header) => _outline.Has(header);

    /// <summary>The header's first value. Only headers whose grammar is a list are split at commas.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Header(SipHeader header)
    {
        ReadOnlySpan<byte> field = Field(header);
        return SipHeaders.IsList(header) ? FirstOfList(field) : field;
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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Field(SipHeader header) =>
        Has(header) ? ValueOf(Bytes, PlaceOf(header), _outline.HeadersEnd) : default;

    /// <summary>Every field in order, indexed or not.</summary>
    public HeaderFields Fields => new(Bytes[_outline.HeadersStart.._outline.HeadersEnd]);

    /// <summary>Every value of a header, whether repeated or joined by commas. Free text, such as Subject, is not split.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public HeaderValues Values(SipHeader header) => !IsRepeated(header)
        ? new(header, Field(header), default)
        : HeaderValues.From(header, Bytes[(ushort)PlaceOf(header)..Math.Min(_outline.RepeatsEnd, _outline.HeadersEnd)]);

    public int Count(SipHeader header)
    {
        if (!Has(header))
            return 0;
        if (!IsRepeated(header) && Field(header) is var field && !field.Has(','))
            return field.IsEmpty ? 0 : 1;
        int count = 0;
        for (HeaderValues values = Values(header); values.MoveNext();)
            count++;
        return count;
    }

    /// <summary>Whether a header such as Require or Supported lists this token, in any letter case.</summary>
    public bool Lists(SipHeader header, scoped ReadOnlySpan<byte> token)
    {
        if (!Has(header))
            return false;
        foreach (ReadOnlySpan<byte> value in Values(header))
        {
            if (new Parameters(value).Is(token))
                return true;
        }
        return false;
    }

    /// <summary>The body if it has this media type, or else the first such part of a multipart body.</summary>
    public ReadOnlySpan<byte> BodyPart(scoped ReadOnlySpan<byte> mediaType) => Multipart.Find(Field(SipHeader.ContentType), Body, mediaType);

    internal bool IsRepeated(SipHeader header) => ((_outline.Repeated & Present) >> (int)header & 1) != 0;

    /// <summary>The entry in <see cref="SipIndex.Fields"/> of a header that is present.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal uint PlaceOf(SipHeader header) => Unsafe.Add(ref Unsafe.AsRef(in _fields), _filed == ulong.MaxValue ? (nuint)header : (nuint)ulong.PopCount(_filed << -(int)header));

    /// <summary>Copies the entries of the headers that are present, without gaps.</summary>
    /// <param name="into">Has one place for each.</param>
    internal void CopyPlaces(Span<uint> into)
    {
        ulong present = Present;
        ref uint fields = ref Unsafe.AsRef(in _fields);
        if (_filed != ulong.MaxValue)
        {
            MemoryMarshal.CreateReadOnlySpan(ref fields, into.Length).CopyTo(into);
            return;
        }
        foreach (ref uint place in into)
        {
            place = Unsafe.Add(ref fields, (nuint)Bits.Lowest(present));
            present &= present - 1;
        }
    }

    /// <summary>The branch of the first value in a Via field. Most senders make it the first parameter, in its plain form.</summary>
    internal static ReadOnlySpan<byte> BranchOf(ReadOnlySpan<byte> via)
    {
        ReadOnlySpan<byte> rest = via[via.FindQuoteOr(';', ',')..];
        if (rest.StartsWith(";branch=z"u8) && (rest = rest[";branch=".Length..]).FindQuoteOr(';', ',') is var end && rest[end..] is not [(byte)'"', ..])
            return SipText.Trim(rest[..end]);
        return new Parameters(FirstOfList(via)).Get("branch"u8);
    }

    internal static ReadOnlySpan<byte> ReasonOf(ReadOnlySpan<byte> statusLine) => SipText.Trim(SipText.Trim(statusLine["SIP/2.0".Length..])[3..]);

    private static ReadOnlySpan<byte> FirstOfList(ReadOnlySpan<byte> field) => SipText.Trim(field[..SipText.FindSeparator(field, (byte)',')]);

    /// <summary>Static, so that all it needs comes in registers.</summary>
    private static ReadOnlySpan<byte> ValueOf(ReadOnlySpan<byte> bytes, uint field, int headersEnd)
    {
        // Nearly every value is one line, with one space before it and CRLF after it. The next line's first byte shows that it is no fold.
        nint start = (ushort)field, end = (nint)(field >> 16), length = end - start - 3;
        if (length > 0 && end < bytes.Length)
        {
            ref byte first = ref Unsafe.Add(ref MemoryMarshal.GetReference(bytes), start);
            if (first == ' ' && Unsafe.Add(ref first, 1) > ' ' && Unsafe.Add(ref first, length) > ' ' && Unsafe.Add(ref first, length + 1) == '\r'
                && Unsafe.Add(ref first, length + 3) >= '\r' && Unsafe.Add(ref first, length + 3) != ' ')
            {
                return MemoryMarshal.CreateReadOnlySpan(ref Unsafe.Add(ref first, 1), (int)length);
            }
        }
        return ValueWithFolds(bytes, (int)start, (int)end, headersEnd);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static ReadOnlySpan<byte> ValueWithFolds(ReadOnlySpan<byte> bytes, int start, int end, int headersEnd)
    {
        while (end < headersEnd && SipText.IsBlank(bytes[end]))
            end = HeaderScanner.NextLine(bytes, end);
        return SipText.Trim(bytes[start..end]);
    }

    private SipFlaws FramingFlaws()
    {
        ReadOnlySpan<byte> head = Bytes[_outline.Start.._outline.BodyStart];
        SipFlaws flaws = head.IsPlainText() ? SipFlaws.None : TextFlaws(head);
        if (_outline.HeadersEnd == _outline.BodyStart)
            flaws |= SipFlaws.NoEmptyLine;
        if (!Has(SipHeader.ContentLength))
            flaws |= SipFlaws.NoContentLength;
        else if (!SipText.TryNumber(Field(SipHeader.ContentLength), out long length) || length != Bytes.Length - _outline.BodyStart)
            flaws |= SipFlaws.WrongContentLength;
        if (Bytes[^1] == 0 && (Body.IsEmpty || Multipart.IsText(Field(SipHeader.ContentType))))
            flaws |= SipFlaws.Nul;
        return flaws;
    }

    /// <summary>After a backslash, NUL is a quoted-pair (RFC 3261 25.1).</summary>
    private static SipFlaws TextFlaws(ReadOnlySpan<byte> head) => (head.HasBareLineFeed() ? SipFlaws.BareLineFeed : SipFlaws.None)
        | (head.Count((byte)0) > head.Count("\\\0"u8) ? SipFlaws.Nul : SipFlaws.None)
        | (Utf8.IsValid(head) ? SipFlaws.None : SipFlaws.NotUtf8);

    private SipFlaws ContentFlaws()
    {
        SipFlaws flaws = SipFlaws.None;
        if (IsRequest && !new SipUri(RequestUri).IsValid)
            flaws |= SipFlaws.MalformedRequestUri;
        if (IsRequest && !MethodName.SequenceEqual(CSeqMethodName))
            flaws |= SipFlaws.WrongCSeqMethod;
        if (!Has(SipHeader.Via) || !Has(SipHeader.From) || !Has(SipHeader.To))
            flaws |= SipFlaws.MissingHeader;
        foreach (HeaderField field in (_outline.Repeated & 1) == 0 ? default : Fields)
        {
            if (!SipText.IsToken(field.Name))
                flaws |= SipFlaws.MalformedHeader;
        }
        return flaws;
    }
}
