using System.Runtime.CompilerServices;

namespace EctTrace.Parser;

/// <summary>Where the parts of one message lie. The caller holds it, usually on the stack, so that a <see cref="SipView"/> is cheap to pass.</summary>
public struct SipIndex
{
    internal SipOutline Outline;

    /// <summary>For each header that is present, its first field: the offset after the colon, and above it that of the next line.</summary>
    internal FieldTable Fields;

    [InlineArray(64)]
    internal struct FieldTable
    {
        private uint _first;
    }
}
