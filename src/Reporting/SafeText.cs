using System.Globalization;
using System.Text;

namespace EctTrace.Reporting;

/// <summary>Keeps text from the wire from acting on whatever shows it.</summary>
internal static class SafeText
{
    /// <summary>
    /// Spells out, as <c>\x1b</c> or <c>\u202e</c>, every character that could move a cursor, break a line or reorder text.
    /// What is left is also legal in XML.
    /// </summary>
    public static string ForTerminal(string text)
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            return text;
        var safe = new StringBuilder(text.Length + 8);
        Span<char> units = stackalloc char[2];
        foreach (Rune rune in text.EnumerateRunes())
        {
            if (rune.Value == '\t')
                safe.Append(' ');
            else if (IsPrintable(rune))
                safe.Append(units[..rune.EncodeToUtf16(units)]);
            else if (rune.Value <= byte.MaxValue)
                safe.Append(CultureInfo.InvariantCulture, $"\\x{rune.Value:x2}");
            else
                safe.Append(CultureInfo.InvariantCulture, $"\\u{rune.Value:x4}");
        }
        return safe.ToString();
    }

    /// <summary>Cuts text to a number of characters, and shows that it was cut.</summary>
    public static string Shorten(string text, int length)
    {
        if (text.Length <= length)
            return text;
        int kept = Math.Max(length - 1, 0);
        if (kept > 0 && char.IsHighSurrogate(text[kept - 1]))
            kept--;
        return string.Concat(text.AsSpan(0, kept), "…");
    }

    private static bool IsPrintable(Rune rune) => Rune.GetUnicodeCategory(rune) is not
        (UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator or UnicodeCategory.OtherNotAssigned);
}
