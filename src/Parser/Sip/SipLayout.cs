using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace EctTrace.Parser;

/// <summary>A <see cref="SipIndex"/> without its gaps, for keeping. It has room for the headers of nearly any message.</summary>
internal struct SipLayout
{
    private const int Room = 16;

    public SipOutline Outline;
    private Places _places;

    /// <summary>The first of the entries of the headers that are present.</summary>
    [UnscopedRef]
    public readonly ref readonly uint First => ref _places[0];

    /// <summary>False if the message has too many headers, and then only the outline was taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTake(in SipView message)
    {
        Outline = message.Outline;
        int count = BitOperations.PopCount(message.Present);
        if (count <= Room)
            message.CopyPlaces(_places[..count]);
        return count <= Room;
    }

    [InlineArray(Room)]
    private struct Places
    {
        private uint _first;
    }
}
