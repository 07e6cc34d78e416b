using System.Text;

namespace EctTrace.Oracle.Matching;

/// <summary>A literal, a fact, a field of the message in hand, or a field of the message that a named step matched.</summary>
/// <param name="Slot">The named step, or -1.</param>
internal sealed record Operand(string Text, Field? Field = null, int Slot = -1)
{
    public string? Read(Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        if (Field is null)
            return Text;
        if (!Field.OfMessage)
            return scene.Fact(Field);
        SceneEvent? message = Slot < 0 ? current : bound[Slot];
        return message is null ? Field.Unknown : Field.Read(scene, message);
    }
}

/// <summary>One comparison. With several values on the right it holds for any of them; negated, for none.</summary>
/// <param name="Compare">Null for a test of presence.</param>
internal sealed record Comparison(Operand Left, Func<string, string, bool>? Compare, bool Negated, Operand[] Right)
{
    /// <summary>Null when the capture cannot tell.</summary>
    public bool? Holds(Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        string? left = Left.Read(scene, current, bound);
        if (ReferenceEquals(left, Field.Unknown))
            return null;
        if (Compare is null)
            return left is not null != Negated;

        bool? any = false;
        foreach (Operand operand in Right)
        {
            string? right = operand.Read(scene, current, bound);
            if (ReferenceEquals(right, Field.Unknown))
                any = null;
            else if (left is null || right is null ? left == right : Compare(left, right))
                return !Negated;
        }

        return Negated ? !any : any;
    }
}

/// <summary>Comparisons joined by <c>and</c> and <c>or</c>, in three-valued logic.</summary>
/// <param name="Alternatives">It holds when all comparisons of any one alternative do.</param>
internal sealed record Condition(string Text, Comparison[][] Alternatives)
{
    /// <summary>Whether every condition is known to hold.</summary>
    public static bool All(Condition[] conditions, Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        foreach (Condition condition in conditions)
        {
            if (condition.Holds(scene, current, bound) != true)
                return false;
        }

        return true;
    }

    public bool? Holds(Scene scene, SceneEvent? current, SceneEvent?[] bound)
    {
        bool? any = false;
        foreach (Comparison[] alternative in Alternatives)
        {
            bool? all = true;
            for (int i = 0; i < alternative.Length && all != false; i++)
                all &= alternative[i].Holds(scene, current, bound);
            if (all == true)
                return true;
            any |= all;
        }

        return any;
    }

    /// <summary>The first comparison that is false, or, with null, the first that cannot be told.</summary>
    public Comparison First(bool? result, Scene scene, SceneEvent? current, SceneEvent?[] bound)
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
            text.Append(part.Field is null ? part.Text : part.Read(scene, current, bound) switch { null => "absent", "" => "empty", var value => Shorten(value) });
        return text.ToString();
    }
}
