using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Parser;

/// <summary>A SIP message that owns its bytes and never changes. Its members are those of <see cref="SipView"/>.</summary>
public class SipMessage
{
    private readonly byte[] _bytes;
    private readonly SipLayout _layout;

    // The entries of its headers, if the layout has no room for so many.
    private readonly uint[]? _many;

    /// <summary>Copies a message that was parsed without error.</summary>
    public SipMessage(SipView view) : this(view.Bytes.ToArray(), view)
    {
    }

    /// <summary>Takes over an array that holds the same bytes as the view.</summary>
    internal SipMessage(byte[] bytes, in SipView view)
    {
        _bytes = bytes;
        if (!_layout.TryTake(view))
            view.CopyPlaces(_many = new uint[BitOperations.PopCount(view.Present)]);
    }

    public ReadOnlyMemory<byte> Bytes => _bytes;

    public SipView View
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(
            _bytes,
            in _layout.Outline,
            in _many is null ? ref _layout.First : ref MemoryMarshal.GetArrayDataReference(_many),
            _layout.Outline.Present);
    }

    public bool IsRequest => _layout.Outline.Status == 0;

    public SipMethod Method => _layout.Outline.Method;

    public ReadOnlySpan<byte> MethodName => View.MethodName;

    public ReadOnlySpan<byte> StartLine => View.StartLine;

    public ReadOnlySpan<byte> RequestUri => View.RequestUri;

    public int Status => _layout.Outline.Status;

    public ReadOnlySpan<byte> Reason => View.Reason;

    public ReadOnlySpan<byte> CallId => View.CallId;

    public long CSeq => _layout.Outline.CSeq;

    public SipMethod CSeqMethod => _layout.Outline.CSeqMethod;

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

    public bool Has(SipHeader header) => _layout.Outline.Has(header);

    public ReadOnlySpan<byte> Header(SipHeader header) => View.Header(header);

    public ReadOnlySpan<byte> Header(string name) => View.Header(name);

    public ReadOnlySpan<byte> Field(SipHeader header) => View.Field(header);

    public HeaderValues Values(SipHeader header) => View.Values(header);

    public int Count(SipHeader header) => View.Count(header);

    public bool Lists(SipHeader header, scoped ReadOnlySpan<byte> token) => View.Lists(header, token);

    public ReadOnlySpan<byte> BodyPart(scoped ReadOnlySpan<byte> mediaType) => View.BodyPart(mediaType);

    public override string ToString() => SipText.Decode(StartLine);
}
