using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Oracle.Matching;

/// <summary>
/// Conditions laid out as one array of tests, each of which names the next to try. It only tells whether they are known to hold, which
/// nearly all do, and reaches far less memory than <see cref="Condition.Holds"/>, its plain version.
/// </summary>
internal readonly struct Checklist
{
    /// <summary>What <see cref="Run"/> gives at the end of the list.</summary>
    public const int Done = -1;

    // Null while there are none. They stand last first, so that each is written after those that it leads to.
    private readonly Test[]? _tests;

    /// <summary>For <see cref="Passes"/>.</summary>
    public Checklist(Condition[] conditions)
    {
        List<Test> tests = [];
        Add(tests, conditions, Done, Done - 1);
        _tests = tests.Count == 0 ? null : [.. tests];
    }

    /// <summary>For <see cref="Run"/>.</summary>
    public Checklist(Check[] checks)
    {
        List<Test> tests = [];
        for (int i = checks.Length - 1; i >= 0; i--)
        {
            int next = tests.Count - 1;
            int that = Add(tests, [checks[i].That], next, Done - 1 - i);
            foreach (ref Test test in CollectionsMarshal.AsSpan(tests)[(next + 1)..])
                (test.Counts, test.NextCheck) = (test.IfHolds == next && checks[i].Ground.Basis != Basis.Hint, next);
            Add(tests, checks[i].If, that, next);
        }

        _tests = tests.Count == 0 ? null : [.. tests];
    }

    /// <summary>Where <see cref="Run"/> starts.</summary>
    public int First => _tests is null ? Done : _tests.Length - 1;

    /// <summary>Whether every condition is known to hold.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Passes(Scene scene, SceneEvent? current, SceneEvent?[] bound) => _tests is null || Follow(_tests, _tests.Length - 1, scene, current, bound).Exit == Done;

    /// <summary>Goes on to the next check that applies and is not known to hold. Gives its index, or <see cref="Done"/>.</summary>
    /// <param name="at">Moves on to the check after that one.</param>
    /// <param name="passed">Counts the requirements that held on the way.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Run(ref int at, Scene scene, SceneEvent? current, SceneEvent?[] bound, ref int passed)
    {
        if (at == Done)
            return Done;
        (int exit, int last, int count) = Follow(_tests!, at, scene, current, bound);
        passed += count;
        if (exit == Done)
            return Done;
        at = _tests![last].NextCheck;
        return Done - 1 - exit;
    }

    private static (int Exit, int Last, int Passed) Follow(Test[] tests, int at, Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        int passed = 0, last = at;
        while ((uint)at < (uint)tests.Length)
        {
            ref readonly Test test = ref tests[last = at];
            if (test.Holds(scene, current, bound))
                (at, passed) = (test.IfHolds, passed + Unsafe.BitCast<bool, byte>(test.Counts));
            else
                at = test.Otherwise;
        }

        return (at, last, passed);
    }

    /// <summary>Gives the place of the first test to try.</summary>
    private static int Add(List<Test> tests, Condition[] conditions, int ifAllHold, int otherwise)
    {
        foreach (Condition condition in Enumerable.Reverse(conditions))
        {
            int nextAlternative = otherwise;
            foreach (Comparison[] alternative in Enumerable.Reverse(condition.Alternatives))
            {
                int next = ifAllHold;
                foreach (Comparison comparison in Enumerable.Reverse(alternative))
                    next = Add(tests, comparison, next, nextAlternative);
                nextAlternative = next;
            }

            ifAllHold = nextAlternative;
        }

        return ifAllHold;
    }

    private static int Add(List<Test> tests, Comparison comparison, int ifHolds, int otherwise)
    {
        Field field = comparison.Left.Field!;
        var test = new Test { Plain = comparison, IfHolds = ifHolds, Otherwise = otherwise };
        Test direct = test with { Read = field.Read, Scope = field.Scope, Field = field.Number, Slot = comparison.Left.Slot, Negated = comparison.Negated };
        if (comparison.Compare is null)
        {
            tests.Add(field.ReadPresence is null ? direct : direct with { Read = field.ReadPresence, Scope = Scope.Reading });
        }
        else if (comparison.Compare == Comparison.Is && Array.TrueForAll(comparison.Right, operand => operand.Field is null))
        {
            // One of the words must be the value; negated, each must not be.
            foreach (Operand word in Enumerable.Reverse(comparison.Right))
            {
                tests.Add(direct with { Word = word.Text });
                (comparison.Negated ? ref direct.IfHolds : ref direct.Otherwise) = tests.Count - 1;
            }
        }
        else
        {
            tests.Add(test);
        }

        return tests.Count - 1;
    }

    /// <summary>Asks whether a value is one word, or without a word whether it is there. Any other comparison has no <see cref="Read"/>.</summary>
    private struct Test
    {
        public Comparison Plain;
        public Func<Scene, SceneEvent, string?>? Read;
        public string? Word;
        public int Field, Slot;

        /// <summary>The place of the next test, or else a negative exit.</summary>
        public int IfHolds, Otherwise, NextCheck;
        public Scope Scope;
        public bool Negated;

        /// <summary>Whether a requirement is met if it holds.</summary>
        public bool Counts;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly bool Holds(Scene scene, SceneEvent? current, SceneEvent?[] bound)
        {
            if (Read is null)
                return Plain.Holds(scene, current, bound) == Truth.Yes;
            string? value = scene.Memo.Read(Read, Field, Scope, scene, Slot < 0 ? current : bound[Slot]);
            return !ReferenceEquals(value, Matching.Field.Unknown) && (value is not null && (Word is null || Comparison.Same(value, Word))) != Negated;
        }
    }
}
