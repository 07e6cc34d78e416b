using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>The part of a line around a flaw of grammar, safe to show.</summary>
/// <param name="At">The character at fault, or a space where something is missing.</param>
internal readonly record struct SpotText(string Before, string At, string After)
{
    /// <summary>Null when the line may not be shown: it is masked, or it holds a password.</summary>
    public static SpotText? Of(Spot spot, int room = 72)
    {
        if (spot.Line.Length == 0 || MessageText.HideSecrets(spot.Line) != spot.Line)
            return null;
        int start = Math.Clamp(spot.Index, 0, spot.Line.Length);
        int end = Math.Min(start + (char.IsSurrogatePair(spot.Line + " ", start) ? 2 : 1), spot.Line.Length);
        string before = SafeText.ForTerminal(spot.Line[..start]);
        string at = end > start ? SafeText.ForTerminal(spot.Line[start..end]) : " ";
        int kept = Math.Max(room * 2 / 3, 2);
        if (before.Length > kept)
            before = "…" + SafeText.ForTerminal(before[^(kept - 1)..]);
        string after = SafeText.Shorten(
            SafeText.ForTerminal(spot.Line[end..]), Math.Max(room - before.Length - at.Length, 1));
        return new(before, at, after);
    }
}
