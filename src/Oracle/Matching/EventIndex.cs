using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>Two numbers for each message of a scene, by which a search rules most of them out, several at a time.</summary>
internal sealed class EventIndex
{
    private const int FromShift = 16, ToShift = 24, Width = 4;

    // A message's kind and direction, and the place of the message that it answers.
    private uint[] _keys = [], _answered = [];

    /// <summary>Lets through the messages of a range of kinds that go in a direction.</summary>
    public static Sieve SieveOf(int leastCode, int greatestCode, Role? from, Role? to)
    {
        int least = Math.Max(leastCode, 0);
        return new(KeyOf(ushort.MaxValue, (Role)(from is null ? 0 : 0xF), (Role)(to is null ? 0 : 0xF)), KeyOf(least, from ?? 0, to ?? 0), (uint)(Math.Min(greatestCode, ushort.MaxValue) - least));
    }

    /// <summary>Takes in a scene's messages, and tells each its place.</summary>
    public void Fill(ReadOnlySpan<SceneEvent> messages)
    {
        if (_keys.Length < messages.Length + Width)
            (_keys, _answered) = (new uint[2 * (messages.Length + Width)], new uint[2 * (messages.Length + Width)]);
        for (int i = 0; i < messages.Length; i++)
            messages[i].Index = i;
        Span<uint> keys = _keys.AsSpan(0, messages.Length), answered = _answered.AsSpan(0, messages.Length);
        for (int i = 0; i < messages.Length; i++)
        {
            SceneEvent message = messages[i];
            (keys[i], answered[i]) = (KeyOf(message.Code, message.From, message.To), (uint)(message.Answers?.Index ?? -1));
        }
    }

    /// <summary>The place of the first message from <paramref name="first"/> on that may match, or one that is not before <paramref name="end"/>.</summary>
    /// <param name="answered">The message that it must answer, if any.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NextLikely(Pattern pattern, SceneEvent? answered, int first, int end) =>
        answered is null ? Next(_keys, pattern.Sieve, first, end) : Next(_answered, new(uint.MaxValue, (uint)answered.Index, 0), first, end);

    private static uint KeyOf(int code, Role from, Role to) => (uint)(code | (int)from << FromShift | (int)to << ToShift);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Next(uint[] numbers, Sieve sieve, int at, int end)
    {
        (Vector128<uint> mask, Vector128<uint> least, Vector128<uint> spread) = (Vector128.Create(sieve.Mask), Vector128.Create(sieve.Least), Vector128.Create(sieve.Spread));
        for (; at < end; at += Width)
        {
            Vector128<uint> above = (Vector128.Create(numbers, at) & mask) - least;
            if (Vector128.Equals(Vector128.Min(above, spread), above).ExtractMostSignificantBits() is not 0 and uint found)
                return at + BitOperations.TrailingZeroCount(found);
        }

        return at;
    }

    /// <summary>A number passes if its bits under the mask are at least <c>Least</c>, and by no more than <c>Spread</c>.</summary>
    public readonly record struct Sieve(uint Mask, uint Least, uint Spread);
}
