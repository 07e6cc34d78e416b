using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>Two numbers for each message of a scene, by which a search rules most of them out, several at a time.</summary>
internal sealed class EventIndex
{
    private const int FromShift = 16, ToShift = 24, Width = 4;

    // A message's kind and direction, and the place of the message that it answers.
    private int[] _keys = [], _answered = [];

    /// <summary>Lets through the messages of a range of kinds that go in a direction.</summary>
    public static Sieve SieveOf(int leastCode, int greatestCode, Role? from, Role? to) => new(
        KeyOf(ushort.MaxValue, (Role)(from is null ? 0 : 0xF), (Role)(to is null ? 0 : 0xF)),
        KeyOf(Math.Max(leastCode, 0), from ?? 0, to ?? 0) - 1,
        KeyOf(Math.Min(greatestCode, ushort.MaxValue), from ?? 0, to ?? 0) + 1);

    /// <summary>Takes in a scene's messages, and tells each its place.</summary>
    public void Fill(ReadOnlySpan<SceneEvent> messages)
    {
        if (_keys.Length < messages.Length + Width)
            (_keys, _answered) = (new int[2 * (messages.Length + Width)], new int[2 * (messages.Length + Width)]);
        for (int i = 0; i < messages.Length; i++)
            messages[i].Index = i;
        Span<int> keys = _keys.AsSpan(0, messages.Length), answered = _answered.AsSpan(0, messages.Length);
        for (int i = 0; i < messages.Length; i++)
        {
            SceneEvent message = messages[i];
            (keys[i], answered[i]) = (KeyOf(message.Code, message.From, message.To), message.Answers?.Index ?? -1);
        }
    }

    /// <summary>The place of the first message from <paramref name="first"/> on that may match, or one that is not before <paramref name="end"/>.</summary>
    /// <param name="answered">The message that it must answer, if any.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NextLikely(Pattern pattern, SceneEvent? answered, int first, int end) =>
        answered is null ? Next(_keys, pattern.Sieve, first, end) : Next(_answered, new(-1, answered.Index - 1, answered.Index + 1), first, end);

    private static int KeyOf(int code, Role from, Role to) => code | (int)from << FromShift | (int)to << ToShift;

    /// <param name="end">At most the number of messages, after which the array has room for one more vector.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Next(int[] numbers, Sieve sieve, int at, int end)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)end + Width, (uint)numbers.Length);
        (Vector128<int> mask, Vector128<int> below, Vector128<int> above) = (Vector128.Create(sieve.Mask), Vector128.Create(sieve.Below), Vector128.Create(sieve.Above));
        for (; (uint)at < (uint)end; at += Width)
        {
            Vector128<int> masked = Vector128.LoadUnsafe(ref MemoryMarshal.GetArrayDataReference(numbers), (uint)at) & mask;
            if ((Vector128.GreaterThan(masked, below) & Vector128.LessThan(masked, above)).ExtractMostSignificantBits() is not 0 and uint found)
                return at + BitOperations.TrailingZeroCount(found);
        }

        return end;
    }

    /// <summary>A number passes if its bits under the mask lie between the two others.</summary>
    public readonly record struct Sieve(int Mask, int Below, int Above);
}
