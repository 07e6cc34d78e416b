using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace EctTrace.Reporting.Html;

/// <summary>Builds HTML from interpolated strings. Only their literal parts are markup: every hole is escaped.</summary>
internal sealed class Markup
{
    private readonly StringBuilder _text = new();

    public Markup Add([InterpolatedStringHandlerArgument("")] Handler written) => this;

    public int Length => _text.Length;

    public override string ToString() => _text.ToString();

    public byte[] ToUtf8() => Encoding.UTF8.GetBytes(ToString());

    /// <summary>Writes it piece by piece. A ladder is large enough that whole copies would wait for the rarest garbage collections.</summary>
    public void WriteTo(Stream output)
    {
        TextWriter writer = Utf8.Writer(output);
        writer.Write(_text);
        writer.Flush();
    }

    [InterpolatedStringHandler]
    internal readonly ref struct Handler
    {
        private readonly StringBuilder _text;

        // The compiler passes the two lengths, which are of no use here.
        public Handler(int literalLength, int formattedCount, Markup target) => _text = target._text;

        public void AppendLiteral(string markup) => _text.Append(markup);

        public void AppendFormatted(long number) => _text.Append(CultureInfo.InvariantCulture, $"{number}");

        public void AppendFormatted(double number) => _text.Append(CultureInfo.InvariantCulture, $"{number:0.##}");

        public void AppendFormatted(string? text) => _text.Append(SafeText.ForTerminal(text ?? "")
            .Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;").Replace("\"", "&quot;").Replace("'", "&#39;"));
    }
}
