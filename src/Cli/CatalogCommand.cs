using System.CommandLine;
using System.Text.Json;
using EctTrace.Cli.Arguments;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Data;
using EctTrace.Reporting.Text;

namespace EctTrace.Cli;

/// <summary>The test purposes, or one in full.</summary>
internal static class CatalogCommand
{
    private const int LabelWidth = 11;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("catalog", "List the test purposes, or show one's sequence, clause and selection.") { Aliases = { "catalogue" } };
        var id = new Argument<string?>("ID") { Arity = ArgumentArity.ZeroOrOne, Description = "A test purpose, a part of its id that no other has, or a suite" };
        command.Arguments.Add(id);
        Option<ReportFormat?> format = Choice.One("--format", "text, the default, or json", ReportFormat.Text, ReportFormat.Json);
        command.AddOptions(format);
        var arguments = new CatalogArguments(command);
        command.SetAction(parse =>
        {
            string? name = parse.GetValue(id);
            if (name is ['-', _, ..])
                throw new UsageException(Usage.UnknownOption(name, command));
            Catalog catalog = arguments.LoadCatalog(parse);
            Pics? pics = arguments.LoadPics(parse, catalog);
            string? suite = catalog.KnownSuites.FirstOrDefault(known => known.Equals(name, StringComparison.OrdinalIgnoreCase));
            TestPurpose? one = name is null || suite is not null ? null : catalog.Find(name);

            // With no --suite, the list is of all that there is to choose from.
            IEnumerable<TestPurpose> listed = suite is not null ? catalog.Of(suite)
                : arguments.NamesSuites(parse) ? catalog.Purposes
                : catalog.KnownSuites.SelectMany(catalog.Of);
            var run = new Run([.. catalog.Purposes], pics);
            TestPurpose[] purposes = [.. listed.OrderBy(purpose => purpose.Id, StringComparer.Ordinal)];
            if (parse.GetValue(format) == ReportFormat.Json)
                WriteJson(terminal.Output, one, purposes, run);
            else
                WriteText(new TerminalWriter(terminal.Output, terminal.Colour, terminal.Width), one, purposes, run);
            return ExitStatus.Success;
        });
        return command.WithExamples(
            "ecttrace catalog",
            "ecttrace catalog ts101594/ECT_U01_003",
            "ecttrace catalog ets300369 --pics phone.yaml",
            "ecttrace catalog --tp-dir lab --suite mylab --format json");
    }

    private static void WriteText(TerminalWriter text, TestPurpose? one, TestPurpose[] purposes, Run run)
    {
        if (one is null)
            WriteList(text, purposes, run);
        else
            WritePurpose(text, one, run);
        text.Flush();
    }

    private static void WriteList(TerminalWriter text, TestPurpose[] purposes, Run run)
    {
        foreach (IGrouping<string, TestPurpose> suite in purposes.GroupBy(purpose => purpose.Suite))
        {
            text.Write(suite.Key, Ink.Bold).Write(run.Chosen.Contains(suite.First()) ? "" : $"  off unless you pass --suite {suite.Key}", Ink.Dim).Line();
            int partyColumn = 4 + suite.Max(purpose => purpose.Id.Length);
            int titleColumn = partyColumn + 2 + suite.Max(purpose => Names.Of(purpose.Iut).Length);
            bool isNarrow = text.Width < titleColumn + 30;
            foreach (TestPurpose purpose in suite)
            {
                bool isSelected = purpose.IsSelectedBy(run.Pics);
                text.Tab(2).Write(purpose.Id, isSelected ? Ink.Cyan : Ink.Dim).Tab(partyColumn).Write(Names.Of(purpose.Iut));
                int indent = isNarrow ? 6 : titleColumn;
                string title = purpose.Title + (isSelected ? "" : " [not selected by the PICS]");
                (isNarrow ? text.Line() : text).Tab(indent).Wrap(title, indent, isSelected ? Ink.Plain : Ink.Dim).Line();
            }

            text.Line();
        }

        text.Wrap($"{purposes.Count(run.Applies)} of {purposes.Length} test purposes are selected. 'ecttrace catalog ID' shows one in full.", 0).Line();
    }

    private static void WritePurpose(TerminalWriter text, TestPurpose purpose, Run run)
    {
        text.Write(purpose.Id, Ink.Bold).Line().Wrap(purpose.Title, 0).Line().Line();
        Row("Party", $"{Names.Of(purpose.Iut)} ({Names.Of(purpose.Protocol).ToUpperInvariant()})");
        Row("Clause", Clauses.ForPeople(purpose.Clause));
        Row("Selection", (purpose.Selection ?? "always") + (purpose.IsSelectedBy(run.Pics) ? "" : "; not selected by the PICS"));
        Row("Suite", run.Chosen.Contains(purpose) ? null : $"off unless you pass --suite {purpose.Suite}");
        Row("Given", purpose.Given.Any() ? string.Join("; ", purpose.Given) : null);
        Row("Notes", purpose.Notes);

        text.Line().Write("Sequence", Ink.Dim).Line();
        foreach (ChartLine line in purpose.Chart)
        {
            int indent = 2 + (2 * line.Depth);
            text.Tab(indent).Wrap(line.Text, indent + 4);
            if (line.Basis is not null)
                text.Wrap(
                    $"  [{line.Basis}{(line.Clause == purpose.Clause ? "" : ": " + Clauses.ForPeople(line.Clause ?? ""))}]",
                    indent + 4, Ink.Dim);
            text.Line();
        }

        void Row(string label, string? value)
        {
            if (value is not null)
                text.Write(label, Ink.Dim).Tab(LabelWidth).Wrap(value.ReplaceLineEndings(" "), LabelWidth).Line();
        }
    }

    private static void WriteJson(Stream output, TestPurpose? one, TestPurpose[] purposes, Run run)
    {
        using (var json = new Utf8JsonWriter(output, TransferJson.Options with { Indented = true, NewLine = "\n" }))
        {
            if (one is not null)
            {
                WritePurpose(json, one, run);
            }
            else
            {
                json.WriteStartArray();
                Array.ForEach(purposes, purpose => WritePurpose(json, purpose, run));
                json.WriteEndArray();
            }
        }

        output.Write("\n"u8);
    }

    private static void WritePurpose(Utf8JsonWriter json, TestPurpose purpose, Run run)
    {
        json.WriteStartObject();
        json.WriteString("id", purpose.Id);
        json.WriteString("suite", purpose.Suite);
        json.WriteString("title", purpose.Title);
        json.WriteString("protocol", Names.Of(purpose.Protocol));
        json.WriteString("iut", Names.Of(purpose.Iut));
        json.WriteString("clause", purpose.Clause);
        json.WriteString("selection", purpose.Selection);
        json.WriteBoolean("selected", run.Applies(purpose));
        json.WriteString("notes", purpose.Notes);
        json.WriteStartArray("given");
        foreach (string condition in purpose.Given)
            json.WriteStringValue(condition);
        json.WriteEndArray();

        json.WriteStartArray("sequence");
        foreach (ChartLine line in purpose.Chart)
        {
            json.WriteStartObject();
            json.WriteNumber("depth", line.Depth);
            json.WriteString("text", line.Text);
            json.WriteString("basis", line.Basis);
            json.WriteString("clause", line.Clause);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    /// <summary>What an analysis with the same options would judge by.</summary>
    private sealed record Run(HashSet<TestPurpose> Chosen, Pics? Pics)
    {
        public bool Applies(TestPurpose purpose) => Chosen.Contains(purpose) && purpose.IsSelectedBy(Pics);
    }
}
