using System.Runtime.CompilerServices;

namespace EctTrace.Parser;

/// <summary>Where the parts of one message lie. The caller holds it, usually on the stack, so that a <see cref="SipView"/> is cheap to pass.</summary>
public struct SipIndex
{
    /// <summary>A bit for each <see cref="SipHeader"/> that is present.</summary>
    internal ulong Present;
    internal long CSeq;

    /// <summary>The start line's first byte, and the first byte of the line after it.</summary>
    internal int Start, HeadersStart;

    /// <summary>The empty line's first byte, and the first byte after it. Both are the length when there is no empty line.</summary>
    internal int HeadersEnd, BodyStart;

    /// <summary>The end of a request's method, and of its Request-URI.</summary>
    internal int MethodEnd, UriEnd;
    internal ushort Status;
    internal SipMethod Method, CSeqMethod;

    /// <summary>For each header that is present, its first field: the offset after the colon, and above it that of the next line.</summary>
    internal FieldTable Fields;

    [InlineArray(64)]
    internal struct FieldTable
    {
        private uint _first;
    }
}
