using System.Diagnostics.CodeAnalysis;

namespace EctTrace.Parser;

/// <summary>A SIP message that owns its bytes and never changes. Its members are those of <see cref="SipView"/>.</summary>
public sealed class SipMessage
{
    private readonly byte[] _bytes;
    private readonly int _start, _length;
    private readonly SipIndex _index;

    /// <summary>Copies a message that was parsed without error.</summary>
    public SipMessage(SipView view)
    {
        _bytes = view.Bytes.ToArray();
        _length = _bytes.Length;
        _index = view.Index;
    }

    /// <summary>Takes a part of an array that will not change, and that is known to parse without error.</summary>
    internal SipMessage(byte[] bytes, int start, int length)
    {
        (_bytes, _start, _length) = (bytes, start, length);
        SipScanner.Scan(bytes.AsSpan(start, length), ref _index);
    }

    public ReadOnlyMemory<byte> Bytes => new(_bytes, _start, _length);

    public SipView View => new(new ReadOnlySpan<byte>(_bytes, _start, _length), in _index);

    public bool IsRequest => View.IsRequest;

    public SipMethod Method => View.Method;

    public ReadOnlySpan<byte> MethodName => View.MethodName;

    public ReadOnlySpan<byte> StartLine => View.StartLine;

    public ReadOnlySpan<byte> RequestUri => View.RequestUri;

    public int Status => View.Status;

    public ReadOnlySpan<byte> Reason => View.Reason;

    public ReadOnlySpan<byte> CallId => View.CallId;

    public long CSeq => View.CSeq;

    public SipMethod CSeqMethod => View.CSeqMethod;

    public ReadOnlySpan<byte> FromTag => View.FromTag;

    public ReadOnlySpan<byte> ToTag => View.ToTag;

    public ReadOnlySpan<byte> Branch => View.Branch;

    public ReadOnlySpan<byte> Body => View.Body;

    public SipFlaws Flaws => View.Flaws;

    public HeaderFields Fields => View.Fields;

    /// <summary>Copies and reads one whole message.</summary>
    public static bool TryParse(ReadOnlySpan<byte> bytes, [NotNullWhen(true)] out SipMessage? message)
    {
        message = SipView.Parse(bytes, out _, out SipView view) == SipError.None ? new SipMessage(view) : null;
        return message is not null;
    }

    public bool Has(SipHeader header) => View.Has(header);

    public ReadOnlySpan<byte> Header(SipHeader header) => View.Header(header);

    public ReadOnlySpan<byte> Header(string name) => View.Header(name);

    public ReadOnlySpan<byte> Field(SipHeader header) => View.Field(header);

    public HeaderValues Values(SipHeader header) => View.Values(header);

    public int Count(SipHeader header) => View.Count(header);

    public bool Lists(SipHeader header, scoped ReadOnlySpan<byte> token) => View.Lists(header, token);

    public ReadOnlySpan<byte> BodyPart(scoped ReadOnlySpan<byte> mediaType) => View.BodyPart(mediaType);

    public override string ToString() => SipText.Decode(StartLine);
}
