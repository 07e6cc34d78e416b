namespace EctTrace.Reporting;

/// <summary>Makes the ways of writing one telephone number comparable. search.js has the same rules for the page's search.</summary>
internal static class PhoneNumber
{
    /// <summary>With fewer digits after them, leading zeros belong to an extension and are no prefix.</summary>
    private const int ShortestPublicNumber = 6;

    /// <summary>
    /// The digits of a number that was typed, or that is the user part of a URI. Separators, <c>+</c>, <c>00</c>, <c>(0)</c> and a
    /// national <c>0</c> go, so <c>0049 (0)30 123456</c> and <c>sip:+49-30-123456@host</c> are both <c>4930123456</c>.
    /// </summary>
    /// <returns>Null if the text is no number.</returns>
    public static string? Normalise(string? text)
    {
        if (text is null)
            return null;
        string number = Uri.UnescapeDataString(UserPart(text.Trim())).Replace("(0)", "", StringComparison.Ordinal);
        string digits = string.Concat(number.Where(letter => !IsSeparator(letter))).TrimStart('+');
        if (digits.Length == 0 || !digits.All(char.IsAsciiDigit))
            return null;
        int prefix = digits.StartsWith("00", StringComparison.Ordinal) ? 2 : digits[0] == '0' ? 1 : 0;
        return digits.Length - prefix >= ShortestPublicNumber ? digits[prefix..] : digits;
    }

    /// <summary>Whether a party has what was typed in its number, or has the national form of what was typed.</summary>
    public static bool Matches(string? party, string typed)
    {
        if (typed.Contains('@') || Normalise(typed) is not { } wanted || Normalise(party) is not { } number)
            return false;
        bool lacksOnlyCountryCode = number.Length >= ShortestPublicNumber
            && wanted.Length - number.Length <= 3 && wanted.EndsWith(number, StringComparison.Ordinal);
        return lacksOnlyCountryCode || number.Contains(wanted, StringComparison.Ordinal);
    }

    private static string UserPart(string text)
    {
        string rest = text[(text.IndexOf(':') is 3 or 4 ? text.IndexOf(':') + 1 : 0)..];
        return rest.IndexOfAny(['@', ';', '?']) is >= 0 and var end ? rest[..end] : rest;
    }

    /// <summary>RFC 3966's visual separators, and those that people type or paste.</summary>
    private static bool IsSeparator(char letter) =>
        letter is '-' or '.' or '(' or ')' or '/' or (>= '\u2010' and <= '\u2015') || char.IsWhiteSpace(letter);
}
