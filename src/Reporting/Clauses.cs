using System.Text.RegularExpressions;

namespace EctTrace.Reporting;

/// <summary>References to the standards, as people write them. JSON and CSV keep the plain form of the catalogue.</summary>
internal static partial class Clauses
{
    /// <summary>
    /// <c>RFC 5589 6</c> becomes <c>RFC 5589 §6</c>, wherever it stands in the text. A table or a whole document stays
    /// as it is.
    /// </summary>
    public static string ForPeople(string text) => DocumentBeforeSection().Replace(text, "$0§");

    [GeneratedRegex(
        @"\b(RFC [0-9]+|(TS|ETS|EN) ([0-9]{2}\.[0-9]{3}|[0-9]{3} [0-9]{3})(-[0-9]+)?) (?=[0-9]|[A-Z]\.[0-9])",
        RegexOptions.ExplicitCapture)]
    private static partial Regex DocumentBeforeSection();
}
