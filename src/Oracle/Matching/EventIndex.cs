using System.Runtime.CompilerServices;
using EctTrace.Correlation;
using EctTrace.Parser;

namespace EctTrace.Oracle.Matching;

/// <summary>A bit for each message of a scene, by its kind, sender and receiver. A search so rules most of them out, 64 at a time.</summary>
internal sealed class EventIndex
{
    // The rows of bits: for each kind, then for each sender and any sender, then the same for receivers.
    private const int Kinds = 32, Roles = (int)Role.Network + 1, Senders = Kinds, Receivers = Senders + Roles + 1, Rows = Receivers + Roles + 1;

    private Block[] _blocks = [];

    // For each message, the stretch in which its answers lie.
    private (int First, int End)[] _answers = [];
    private int _count;

    /// <summary>Takes in a scene's messages, and tells each its place.</summary>
    public void Fill(ReadOnlySpan<SceneEvent> messages)
    {
        if (_answers.Length < (_count = messages.Length))
            (_answers, _blocks) = (new (int, int)[2 * _count], new Block[(2 * _count / 64) + 1]);
        for (int first = 0; first < messages.Length; first += 64)
            Fill(out _blocks[first >> 6], messages[first..Math.Min(first + 64, messages.Length)], first);

        Span<(int First, int End)> answers = _answers.AsSpan(0, messages.Length);
        answers.Clear();
        for (int i = 0; i < messages.Length; i++)
        {
            if (messages[i].Answers is not { } request)
                continue;
            ref (int First, int End) stretch = ref answers[request.Index];
            stretch = (stretch.End == 0 ? i : stretch.First, i + 1);
        }
    }

    /// <summary>No message outside this stretch answers the one given.</summary>
    public (int First, int End) AnswersTo(SceneEvent request) => _answers[request.Index];

    public bool MayHave(Sieve sieve) => NextLikely(sieve, 0, _count) < _count;

    /// <summary>The place of the first message from <paramref name="first"/> on that may match, or one that is not before <paramref name="end"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NextLikely(Sieve sieve, int first, int end)
    {
        for (; first < end; first = (first | 63) + 1)
        {
            ref readonly Block block = ref _blocks[first >> 6];
            ulong found = 0;
            for (uint kinds = sieve.Kinds; kinds != 0; kinds &= kinds - 1)
                found |= block[Bits.Lowest(kinds) & (Kinds - 1)];
            if ((found = (found & block[sieve.Sender] & block[sieve.Receiver]) >> first) != 0)
                return first + Bits.Lowest(found);
        }

        return end;
    }

    private static void Fill(out Block block, ReadOnlySpan<SceneEvent> messages, int place)
    {
        block = default;
        block[Senders + Roles] = block[Receivers + Roles] = ulong.MaxValue;
        ulong bit = 1;
        foreach (SceneEvent message in messages)
        {
            block[KindOf(message.Code)] |= bit;
            block[Senders + (int)message.From] |= bit;
            block[Receivers + (int)message.To] |= bit;
            (message.Index, bit) = (place++, 2 * bit);
        }
    }

    /// <summary>Codes share kinds, which only lets a few more messages through. Those from 100 on go by their hundreds, as SIP's statuses do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int KindOf(int code) => (code < 100 ? code : 24 + (int)((uint)code / 100)) & (Kinds - 1);

    /// <summary>Lets through the messages of some kinds that go in a direction.</summary>
    public readonly struct Sieve((int Low, int High)[] codes, Role? from, Role? to)
    {
        public uint Kinds { get; } = KindsOf(codes);

        public byte Sender { get; } = (byte)(Senders + ((int?)from ?? Roles));

        public byte Receiver { get; } = (byte)(Receivers + ((int?)to ?? Roles));

        private static uint KindsOf((int Low, int High)[] codes)
        {
            uint kinds = 0;
            foreach ((int low, int high) in codes)
            {
                if (low < 0)
                    return uint.MaxValue;
                for (int code = low; code <= high; code += code < 100 ? 1 : 100 - (code % 100))
                    kinds |= 1u << KindOf(code);
            }

            return kinds;
        }
    }

    [InlineArray(Rows)]
    private struct Block
    {
        private ulong _first;
    }
}
