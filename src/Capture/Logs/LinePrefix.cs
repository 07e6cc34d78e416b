namespace EctTrace.Capture.Logs;

/// <summary>
/// Takes off what a log or a mail puts before each line of a message: a time, a line number, quote marks or an indent.
/// </summary>
internal static class LinePrefix
{
    /// <summary>Any word or number stands for any other, since times and counters change from line to line.</summary>
    /// <param name="model">The prefix of another line of the message.</param>
    /// <returns>False, with the line unchanged, if it has no such prefix.</returns>
    public static bool TryRemove(ReadOnlySpan<byte> model, scoped ref ReadOnlySpan<byte> line)
    {
        if (line.StartsWith(model))
        {
            line = line[model.Length..];
            return true;
        }

        ReadOnlySpan<byte> marks = model.TrimEnd(LineKinds.Blanks), rest = line;
        int indent = model.Length - marks.Length;
        while (!(marks = marks.TrimStart(LineKinds.Blanks)).IsEmpty)
        {
            rest = rest.TrimStart(LineKinds.Blanks);
            int word = WordLength(marks), found = WordLength(rest);
            if (word > 0 ? found == 0 : rest.IsEmpty || !IsSameMark(marks[0], rest[0]))
                return false;
            marks = marks[Math.Max(word, 1)..];
            rest = rest[(word > 0 ? found : 1)..];
        }

        // An empty line has often lost the blanks at the end of its prefix.
        int blanks = rest.IndexOfAnyExcept(LineKinds.Blanks);
        line = blanks < 0 ? default : rest[Math.Min(blanks, indent)..];
        return true;
    }

    /// <summary>grep puts a colon after the number of a line that matches, and a dash after that of the others.</summary>
    private static bool IsSameMark(byte a, byte b) => a == b || (a is (byte)':' or (byte)'-' && b is (byte)':' or (byte)'-');

    private static int WordLength(ReadOnlySpan<byte> text)
    {
        int length = 0;
        while (length < text.Length && (LineKinds.IsDigit(text[length]) || LineKinds.IsLetter(text[length])))
            length++;
        return length;
    }
}
