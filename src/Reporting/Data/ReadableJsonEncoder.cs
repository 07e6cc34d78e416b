using System.Buffers;
using System.Text.Encodings.Web;

namespace EctTrace.Reporting.Data;

/// <summary>
/// Escapes what JSON requires, which leaves a number's plus sign and a name's letters readable. It also escapes Unicode's
/// bidirectional controls, with which text from the wire could reorder the line in a terminal or an editor.
/// </summary>
internal sealed class ReadableJsonEncoder : JavaScriptEncoder
{
    private static readonly SearchValues<char> BidiControls =
        SearchValues.Create("\u061C\u200E\u200F\u202A\u202B\u202C\u202D\u202E\u2066\u2067\u2068\u2069");

    public static ReadableJsonEncoder Instance { get; } = new();

    public override int MaxOutputCharactersPerInputCharacter => UnsafeRelaxedJsonEscaping.MaxOutputCharactersPerInputCharacter;

    public override bool WillEncode(int unicodeScalar) =>
        IsBidiControl(unicodeScalar) || UnsafeRelaxedJsonEscaping.WillEncode(unicodeScalar);

    public override unsafe int FindFirstCharacterToEncode(char* text, int textLength)
    {
        int first = UnsafeRelaxedJsonEscaping.FindFirstCharacterToEncode(text, textLength);
        int control = new ReadOnlySpan<char>(text, first < 0 ? textLength : first).IndexOfAny(BidiControls);
        return control < 0 ? first : control;
    }

    // Every bidirectional control starts with one of these two bytes. The base class asks about each character in turn.
    public override int FindFirstCharacterToEncodeUtf8(ReadOnlySpan<byte> utf8Text) => utf8Text.ContainsAny((byte)0xD8, (byte)0xE2)
        ? base.FindFirstCharacterToEncodeUtf8(utf8Text)
        : UnsafeRelaxedJsonEscaping.FindFirstCharacterToEncodeUtf8(utf8Text);

    public override unsafe bool TryEncodeUnicodeScalar(
        int unicodeScalar, char* buffer, int bufferLength, out int numberOfCharactersWritten) =>
        (IsBidiControl(unicodeScalar) ? Default : UnsafeRelaxedJsonEscaping)
            .TryEncodeUnicodeScalar(unicodeScalar, buffer, bufferLength, out numberOfCharactersWritten);

    private static bool IsBidiControl(int scalar) => scalar <= char.MaxValue && BidiControls.Contains((char)scalar);
}
