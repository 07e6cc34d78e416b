using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace EctTrace.Parser;

internal static class Bits
{
    /// <summary>
    /// The same as <see cref="BitOperations.TrailingZeroCount(ulong)"/>. In a build for any x64 that is a branch and BSF, which AMD's
    /// processors run as microcode.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Lowest(ulong bits) =>
        Popcnt.X64.IsSupported && !Bmi1.X64.IsSupported ? (int)Popcnt.X64.PopCount(~bits & (bits - 1)) : BitOperations.TrailingZeroCount(bits);
}
