using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Parser;

/// <summary>A SIP message that owns its bytes and never changes. Its members are those of <see cref="SipView"/>.</summary>
public class SipMessage
{
    private const int FewFields = 16;

    // Its own copy of the bytes, or else where they are lent to it.
    private byte[]? _copy;
    private unsafe byte* _lent;
    private int _length;
    private SipOutline _outline;

    // The fields of the headers that are present, in the object itself unless there are many.
    private Few _few;
    private uint[]? _many;

    /// <summary>Copies a message that was parsed without error.</summary>
    public SipMessage(SipView view)
    {
        unsafe
        {
            Hold(view);
        }
    }

    /// <summary>For a subclass, which calls <see cref="Hold"/> before anyone sees it.</summary>
    internal SipMessage()
    {
    }

    public ReadOnlyMemory<byte> Bytes => _copy ?? View.Bytes.ToArray();

    public SipView View
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(
            MemoryMarshal.CreateReadOnlySpan(ref FirstByte, _length),
            in _outline,
            in _many is null ? ref _few[0] : ref MemoryMarshal.GetArrayDataReference(_many),
            _outline.Present);
    }

    public bool IsRequest => _outline.Status == 0;

    public SipMethod Method => _outline.Method;

    public ReadOnlySpan<byte> MethodName => View.MethodName;

    public ReadOnlySpan<byte> StartLine => View.StartLine;

    public ReadOnlySpan<byte> RequestUri => View.RequestUri;

    public int Status => _outline.Status;

    public ReadOnlySpan<byte> Reason => View.Reason;

    public ReadOnlySpan<byte> CallId => View.CallId;

    public long CSeq => _outline.CSeq;

    public SipMethod CSeqMethod => _outline.CSeqMethod;

    public ReadOnlySpan<byte> FromTag => View.FromTag;

    public ReadOnlySpan<byte> ToTag => View.ToTag;

    public ReadOnlySpan<byte> Branch => View.Branch;

    public ReadOnlySpan<byte> Body => View.Body;

    public SipFlaws Flaws => View.Flaws;

    public HeaderFields Fields => View.Fields;

    private unsafe ref byte FirstByte
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref _copy is null ? ref *_lent : ref MemoryMarshal.GetArrayDataReference(_copy);
    }

    /// <summary>Copies and reads one whole message.</summary>
    public static bool TryParse(ReadOnlySpan<byte> bytes, [NotNullWhen(true)] out SipMessage? message)
    {
        message = SipView.Parse(bytes, out _, out SipView view) == SipError.None ? new SipMessage(view) : null;
        return message is not null;
    }

    public bool Has(SipHeader header) => _outline.Has(header);

    public ReadOnlySpan<byte> Header(SipHeader header) => View.Header(header);

    public ReadOnlySpan<byte> Header(string name) => View.Header(name);

    public ReadOnlySpan<byte> Field(SipHeader header) => View.Field(header);

    public HeaderValues Values(SipHeader header) => View.Values(header);

    public int Count(SipHeader header) => View.Count(header);

    public bool Lists(SipHeader header, scoped ReadOnlySpan<byte> token) => View.Lists(header, token);

    public ReadOnlySpan<byte> BodyPart(scoped ReadOnlySpan<byte> mediaType) => View.BodyPart(mediaType);

    public override string ToString() => SipText.Decode(StartLine);

    /// <param name="lent">Where the same bytes lie, and will while the message is in use. Without it they are copied.</param>
    internal unsafe void Hold(SipView view, byte* lent = null)
    {
        _lent = lent;
        (_copy, _length, _outline, _many) = (null, view.Bytes.Length, view.Outline, null);
        if (lent is null)
            _copy = view.Bytes.ToArray();
        int count = BitOperations.PopCount(_outline.Present);
        Span<uint> fields = count > FewFields ? _many = new uint[count] : _few;
        view.CopyPlaces(fields[..count]);
    }

    [InlineArray(FewFields)]
    private struct Few
    {
        private uint _first;
    }
}
