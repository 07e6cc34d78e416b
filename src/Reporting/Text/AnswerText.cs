using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Text;

/// <summary>Why a call did not move, as lines of text: for one transfer, and ranked over many.</summary>
internal static class AnswerText
{
    private const int MostCauses = 10;
    private const int MostOthers = 5;

    public static void Write(TerminalWriter text, JudgedTransfer judged, int indent, IReadOnlyList<string> sources)
    {
        int column = indent + RemarkText.LabelWidth;
        foreach (Answer line in Answer.Of(judged))
        {
            Ink label = line.Part switch
            {
                AnswerPart.Why => TerminalWriter.InkOf(judged.Transfer.Outcome),
                AnswerPart.Trouble => Ink.Red,
                AnswerPart.Hint => Ink.Cyan,
                _ => Ink.Dim,
            };
            text.Tab(indent).Write(Names.Of(line.Part), label).Tab(column)
                .Wrap(line.Text, column, line.Part == AnswerPart.Why ? Ink.Bold : Ink.Plain);
            string evidence = line.Evidence(sources);
            if (evidence.Length > 0 && !text.Fits(evidence.Length))
                text.Line().Tab(column - 1);
            text.Wrap(evidence, column, Ink.Dim).Line();
        }
    }

    public static void Write(TerminalWriter text, CauseRanking causes)
    {
        foreach ((string title, Ranking ranking) in causes.Sections)
        {
            int most = ranking == causes.Causes ? MostCauses : MostOthers;
            List<Ranking.Entry> entries = [.. ranking.Entries.Take(most)];
            int end = 2 + Wording.Number(entries[0].Transfers).Length;
            text.Wrap(title, 0, Ink.Bold).Line();
            foreach (Ranking.Entry entry in entries)
            {
                string count = Wording.Number(entry.Transfers);
                text.Tab(end - count.Length).Write(count, Ink.BoldRed).Tab(end + 2).Wrap($"{entry.Name}:", end + 4, Ink.Bold);
                text.Wrap($" {entry.Explanation}", end + 4).Wrap($" (first in {entry.FirstId})", end + 4, Ink.Dim).Line();
            }
            if (ranking.Count > most)
                text.Tab(end + 2).Write($"and {Wording.Number(ranking.Count - most)} more", Ink.Dim).Line();
            text.Line();
        }
    }
}
