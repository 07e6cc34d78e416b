using System.Text;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace EctTrace.Oracle.Language;

/// <summary>Reads a YAML file that a person typed, in any of the encodings that editors save.</summary>
internal static class YamlFile
{
    public const int MostBytes = 16 << 20;
    private const int MostDepth = 40;
    private const int MostValues = 1_000_000;

    /// <summary>The file's documents, without the empty ones.</summary>
    public static List<YamlValue> Load(string path)
    {
        try
        {
            if (Directory.Exists(path))
                throw new SettingsException($"{path}: this is a folder. Name a YAML file.");
            using FileStream stream = File.OpenRead(path);
            return Load(path, stream);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new SettingsException($"{path}: no such file.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new SettingsException($"{path}: cannot be read: {error.Message}");
        }
    }

    /// <summary>A file that holds exactly one document.</summary>
    /// <param name="help">A sentence on what belongs in it.</param>
    public static YamlValue LoadOne(string path, string help) => Load(path) switch
    {
        [] => throw new SettingsException(path, 1, $"the file is empty. {help}"),
        [var only] => only,
        [_, var second, ..] => throw second.Error("a second document starts here. Remove the '---' above it."),
    };

    public static List<YamlValue> Load(string name, Stream stream)
    {
        using var bytes = new MemoryStream();
        Span<byte> block = stackalloc byte[4096];
        for (int read; (read = stream.Read(block)) > 0;)
        {
            bytes.Write(block[..read]);
            if (bytes.Length > MostBytes)
                throw new SettingsException($"{name}: larger than {MostBytes >> 20} MB, so it is not the YAML file that was meant.");
        }

        return Parse(name, Decode(name, bytes.GetBuffer().AsSpan(0, (int)bytes.Length)));
    }

    public static List<YamlValue> Parse(string name, string text)
    {
        var parser = new YamlDotNet.Core.Parser(new StringReader(text));
        var documents = new List<YamlValue>();
        try
        {
            parser.Consume<StreamStart>();
            while (parser.TryConsume<DocumentStart>(out _))
            {
                YamlValue document = Read(name, parser, [], 0);
                parser.Consume<DocumentEnd>();
                if (!document.IsEmpty)
                    documents.Add(document);
            }
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            long line = (error as YamlException)?.Start.Line ?? parser.Current?.End.Line ?? 1;
            (line, string fix) = LikelyFix(text, line);
            throw new SettingsException(name, line, $"not valid YAML ({error.Message.TrimEnd('.')}). {fix}");
        }

        return documents;
    }

    private static YamlValue Read(string file, IParser parser, Dictionary<string, YamlValue> anchors, int depth)
    {
        ParsingEvent first = parser.Consume<ParsingEvent>();
        long line = first.Start.Line;
        if (depth > MostDepth)
            throw new SettingsException(file, line, $"nested more than {MostDepth} deep. Flatten it.");

        YamlValue value;
        switch (first)
        {
            case AnchorAlias alias:
                return anchors.GetValueOrDefault(alias.Value.Value)
                    ?? throw new SettingsException(file, line, $"no anchor &{alias.Value} stands above. Put text that starts with * in quotes.");
            case Scalar scalar:
                return Remember(scalar, new YamlValue(file, line, scalar.Value.Trim()), anchors);
            case SequenceStart:
                var items = new List<YamlValue>();
                while (!parser.TryConsume<SequenceEnd>(out _))
                    items.Add(Read(file, parser, anchors, depth + 1));
                value = new YamlValue(file, line, items);
                break;
            default:
                var entries = new List<(YamlValue Key, YamlValue Value)>();
                var keys = new HashSet<string>();
                while (!parser.TryConsume<MappingEnd>(out _))
                {
                    YamlValue key = Read(file, parser, anchors, depth + 1);
                    if (!keys.Add(key.Text))
                        throw key.Error($"'{key.Text}' stands twice. Remove one, or start a new entry with '- '.");
                    entries.Add((key, Read(file, parser, anchors, depth + 1)));
                }

                value = new YamlValue(file, line, entries);
                break;
        }

        // Aliases share their value, so a small file can stand for a vast tree.
        if (value.Size > MostValues || value.Height > MostDepth)
            throw value.Error("aliases make this too large. Use fewer of them.");
        return Remember((NodeEvent)first, value, anchors);
    }

    private static YamlValue Remember(NodeEvent node, YamlValue value, Dictionary<string, YamlValue> anchors)
    {
        if (!node.Anchor.IsEmpty)
            anchors[node.Anchor.Value] = value;
        return value;
    }

    private static string Decode(string name, ReadOnlySpan<byte> bytes)
    {
        Encoding? wide = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };

        // Text pasted from a standard or a web page has no-break spaces, which look like spaces and are meant as them.
        string text = (wide ?? Encoding.UTF8).GetString(bytes).TrimStart('\uFEFF').TrimEnd('\u001A').Replace('\u00A0', ' ');
        int bad = text.AsSpan().IndexOfAny('\uFFFD', '\0');
        return bad < 0 ? text
            : throw new SettingsException(name, text.AsSpan(0, bad).Count('\n') + 1, "this is not UTF-8 or UTF-16 text. Save the file as UTF-8.");
    }

    /// <summary>The parser blames a tab on the line where the enclosing value starts, so the line is looked for here.</summary>
    private static (long Line, string Fix) LikelyFix(string text, long line)
    {
        string[] lines = text.ReplaceLineEndings("\n").Split('\n');
        if (Array.FindIndex(lines, candidate => candidate.TrimStart(' ').StartsWith('\t') && !string.IsNullOrWhiteSpace(candidate)) is >= 0 and int tabbed)
            return (tabbed + 1, "Indent with spaces, not tabs.");
        return (line, lines.ElementAtOrDefault((int)line - 1)?.StartsWith("```", StringComparison.Ordinal) == true
            ? "Remove the Markdown fences around the text."
            : "Check the indentation, and quote text that holds ': ', ' #' or brackets.");
    }
}
