using System.Runtime.CompilerServices;
using System.Text;

namespace EctTrace.Oracle.Matching;

/// <summary>A literal, a fact, a field of the message in hand, or a field of the message that a named step matched.</summary>
/// <param name="Slot">The named step, or -1.</param>
internal sealed record Operand(string Text, Field? Field = null, int Slot = -1)
{
    public string? Read(Scene scene, SceneEvent? current, SceneEvent?[] bound) =>
        Field is { } field ? scene.Memo.Read(field.Read, field.Number, field.Scope, scene, Slot < 0 ? current : bound[Slot]) : Text;

    /// <summary>The value as a finding gives it.</summary>
    public string? Quote(Scene scene, SceneEvent? current, SceneEvent?[] bound) =>
        Field?.Quote is { } quote ? quote(scene) : Read(scene, current, bound);
}

/// <summary>Three-valued logic, in which <c>and</c> gives the least and <c>or</c> the greatest.</summary>
internal enum Truth { No, Unknown, Yes }

/// <summary>One comparison. With several values on the right it holds for any of them; negated, for none.</summary>
/// <param name="Compare">Null for a test of presence.</param>
internal sealed record Comparison(Operand Left, Func<string, string, bool>? Compare, bool Negated, Operand[] Right)
{
    /// <summary>The verb <c>is</c>, which ignores the case of letters.</summary>
    public static Func<string, string, bool> Is { get; } = (a, b) => Same(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Same(string a, string b) => ReferenceEquals(a, b) || (a.Length == b.Length && (a == b || a.Equals(b, StringComparison.OrdinalIgnoreCase)));

    public Truth Holds(Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        (Truth whenAny, Truth otherwise) = Negated ? (Truth.No, Truth.Yes) : (Truth.Yes, Truth.No);
        string? left = Left.Read(scene, current, bound);
        if (ReferenceEquals(left, Field.Unknown))
            return Truth.Unknown;
        if (Compare is null)
            return left is null ? otherwise : whenAny;
        foreach (Operand operand in Right)
        {
            string? right = operand.Read(scene, current, bound);
            if (ReferenceEquals(right, Field.Unknown))
                otherwise = Truth.Unknown;
            else if (left is null || right is null ? ReferenceEquals(left, right) : Compare(left, right))
                return whenAny;
        }

        return otherwise;
    }
}

/// <summary>Comparisons joined by <c>and</c> and <c>or</c>.</summary>
/// <param name="Alternatives">It holds when all comparisons of any one alternative do.</param>
internal sealed record Condition(string Text, Comparison[][] Alternatives)
{
    /// <summary>The first comparison that is false, or the first that cannot be told.</summary>
    public Comparison First(Truth result, Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        foreach (Comparison[] alternative in Alternatives)
        {
            foreach (Comparison comparison in alternative)
            {
                if (comparison.Holds(scene, current, bound) == result)
                    return comparison;
            }
        }

        return Alternatives[0][0];
    }

    public Truth Holds(Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        Truth any = Truth.No;
        foreach (Comparison[] alternative in Alternatives)
        {
            Truth all = Truth.Yes;
            foreach (Comparison comparison in alternative)
            {
                if (comparison.Holds(scene, current, bound) is var truth && truth < all && (all = truth) == Truth.No)
                    break;
            }

            if (all == Truth.Yes)
                return all;
            any |= all;
        }

        return any;
    }
}

/// <summary>A finding's text, with values in place of <c>{operands}</c>.</summary>
internal sealed record Template(string Text, Operand[] Parts)
{
    private const int LongestValue = 300;

    public static string Shorten(string value) => value.Length <= LongestValue ? value
        : string.Concat(value.AsSpan(0, char.IsHighSurrogate(value[LongestValue - 1]) ? LongestValue - 1 : LongestValue), "...");

    public string Fill(Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        if (Parts is [{ Field: null }])
            return Text;
        var text = new StringBuilder();
        foreach (Operand part in Parts)
            text.Append(part.Field is null
                ? part.Text
                : part.Quote(scene, current, bound) switch { null => "absent", "" => "empty", var value => Shorten(value) });
        return text.ToString();
    }
}
