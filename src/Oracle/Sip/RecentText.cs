using System.Runtime.CompilerServices;
using System.Text;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>Decodes header values. Most come again and again, such as <c>refer</c> or a phone's Allow, so each thread keeps the latest.</summary>
internal static class RecentText
{
    private const int Places = 128, LongestKept = 256;

    [ThreadStatic]
    private static Table t_texts;

    /// <inheritdoc cref="SipText.Decode"/>
    public static string Decode(ReadOnlySpan<byte> value)
    {
        if (value.Length > LongestKept)
            return SipText.Decode(value);

        // What is kept has no fold in it, so the same bytes have none either.
        ref string? kept = ref t_texts[(int)(Fingerprint.Of(value) % Places)];
        return kept is not null && Ascii.Equals(value, kept) ? kept : kept = SipText.Decode(value);
    }

    [InlineArray(Places)]
    private struct Table
    {
        private string? _first;
    }
}
