using System.Security.Cryptography;
using System.Text;
using EctTrace.Correlation;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Masking;

/// <summary>Gives transfers, file names and warnings their pseudonyms, for a report that leaves the operator.</summary>
/// <param name="secret">
/// Keeps pseudonyms the same from one capture to the next. Without it the key comes from the first transfer's messages:
/// the same in every run on one input, and not known to whoever has only the report.
/// </param>
public sealed class Masker(string? secret = null)
{
    private Pseudonyms? _pseudonyms = string.IsNullOrEmpty(secret) ? null : new(Encoding.UTF8.GetBytes(secret));

    /// <summary>The names under which to list the inputs. Captures are often named after the subscriber who complained.</summary>
    public static IReadOnlyList<string> Sources(IReadOnlyList<string> sources) => [.. sources.Select((_, index) => SourceName(index))];

    public static Summary Apply(Summary summary, IReadOnlyList<string> sources)
    {
        string Rename(string text) => sources.Index().Where(source => source.Item != "-").OrderByDescending(source => source.Item.Length)
            .Aggregate(text, (renamed, source) => renamed.Replace(source.Item, SourceName(source.Index)));

        return summary with { Warnings = [.. summary.Warnings.Select(Rename)], Advice = [.. summary.Advice.Select(Rename)] };
    }

    public JudgedTransfer Apply(JudgedTransfer judged) => MaskedTransfer.Of(judged, Observe(judged.Transfer));

    /// <summary>Shows it a transfer that may not be reported, so that a filter does not change the pseudonyms.</summary>
    internal Pseudonyms Observe(Transfer transfer) => _pseudonyms ??= new(SHA256.HashData(
        [.. transfer.Ladder.Messages.SelectMany(message => message.Text.ToArray().Concat(BitConverter.GetBytes(message.Envelope.Time)))]));

    internal static string SourceName(int index) => $"capture-{index + 1}";
}
