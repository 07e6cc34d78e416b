using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

internal enum Ink : byte { Plain, Bold, Dim, Red, Green, Yellow, Blue, Magenta, Cyan, BoldRed, BoldMagenta }

/// <summary>Writes lines for a terminal. All text passes through <see cref="SafeText"/> here, so no caller can forget to.</summary>
internal sealed class TerminalWriter(Stream output, bool colour, int? width)
{
    private const int LeastRoom = 20;
    private static readonly string[] InkCodes =
        ["", "\e[1m", "\e[2m", "\e[31m", "\e[32m", "\e[33m", "\e[34m", "\e[35m", "\e[36m", "\e[1;31m", "\e[1;35m"];

    private readonly TextWriter _writer = Utf8.Writer(output);

    /// <summary>The columns available, or null when lines may be of any length.</summary>
    public int? Width { get; } = width;

    public int Column { get; private set; }

    /// <summary>
    /// Green and red are for what happened to the call. Conformance has other colours, so that the two are not mixed
    /// up.
    /// </summary>
    public static Ink InkOf(Outcome outcome) => outcome switch
    {
        Outcome.Completed => Ink.Green,
        Outcome.Failed or Outcome.Rejected => Ink.BoldRed,
        _ => Ink.Yellow,
    };

    public static Ink InkOf(Verdict verdict) => verdict switch
    {
        Verdict.Pass => Ink.Plain,
        Verdict.Fail => Ink.BoldMagenta,
        _ => Ink.Yellow,
    };

    public static Ink InkOf(Severity severity) => severity switch
    {
        Severity.Violation => Ink.BoldMagenta,
        Severity.Note => Ink.Dim,
        _ => Ink.Yellow,
    };

    public bool Fits(int length) => Width is not { } columns || Column + length <= columns;

    public TerminalWriter Write(string text, Ink ink = Ink.Plain) => Put(SafeText.ForTerminal(text), ink);

    /// <summary>Moves right to a column, unless the line is already there.</summary>
    public TerminalWriter Tab(int column)
    {
        for (; Column < column; Column++)
            _writer.Write(' ');
        return this;
    }

    /// <summary>Writes text that goes on, if the terminal is too narrow, on lines indented to <paramref name="indent"/>.</summary>
    public TerminalWriter Wrap(string text, int indent, Ink ink = Ink.Plain)
    {
        ReadOnlySpan<char> rest = SafeText.ForTerminal(text);
        while (!Fits(rest.Length) && !rest.IsEmpty)
        {
            int room = Math.Max(Width!.Value - Column, 0);
            int cut = rest[..Math.Min(room + 1, rest.Length)].LastIndexOf(' ');
            if (cut < 0 && Column <= indent)
                cut = Math.Min(Math.Max(room, LeastRoom), rest.Length);
            if (cut > 0 && char.IsHighSurrogate(rest[cut - 1]))
                cut++;
            cut = Math.Max(cut, 0);
            Put(rest[..cut].TrimEnd(' '), ink);
            rest = rest[cut..].TrimStart(' ');
            if (!rest.IsEmpty)
                Line().Tab(indent);
        }
        return Put(rest, ink);
    }

    public TerminalWriter Line()
    {
        _writer.Write('\n');
        Column = 0;
        return this;
    }

    public void Flush() => _writer.Flush();

    private TerminalWriter Put(ReadOnlySpan<char> text, Ink ink)
    {
        bool inked = colour && ink != Ink.Plain && !text.IsEmpty;
        if (inked)
            _writer.Write(InkCodes[(int)ink]);
        _writer.Write(text);
        if (inked)
            _writer.Write("\e[0m");
        Column += text.Length;
        return this;
    }
}
