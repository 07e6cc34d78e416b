using System.Runtime.CompilerServices;

namespace EctTrace.Parser;

/// <summary>The part of a message's index whose size is the same for all messages.</summary>
internal struct SipOutline
{
    /// <summary>A bit for each <see cref="SipHeader"/> that is present, and for each that has more than one field.</summary>
    /// <remarks>The bit of <see cref="SipHeader.Other"/> is never set in the first, and is clear in the second only if every line has a known name.</remarks>
    public ulong Present, Repeated;
    public long CSeq;

    /// <summary>The start line's first byte, and the first byte of the line after it.</summary>
    public int Start, HeadersStart;

    /// <summary>The empty line's first byte, and the first byte after it. Both are the length when there is no empty line.</summary>
    public int HeadersEnd, BodyStart;

    /// <summary>The end of a request's method, and of its Request-URI.</summary>
    public int MethodEnd, UriEnd;
    public ushort Status;

    /// <summary>No header has a second field from this offset on.</summary>
    public ushort RepeatsEnd;
    public SipMethod Method, CSeqMethod;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool Has(SipHeader header) => (Present >> (int)header & 1) != 0;
}
