using System.IO.Compression;
using System.Text;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Html;

/// <summary>How much a page may hold and still open at once.</summary>
/// <param name="PlainBytes">This much detail stands in the page as plain HTML, which needs no script. The rest is unpacked when it is opened.</param>
internal sealed record PageBudget(int Rows = 20_000, int RowBytes = 16 << 20, int Details = 2_000, int DetailBytes = 16 << 20, int PlainBytes = 3 << 20);

/// <summary>The report's list of transfers: a row for each, which opens on its <see cref="TransferView"/>.</summary>
internal sealed class TransferList(ReportOptions options, PageBudget budget)
{
    /// <summary>Rows that show before the script has run. The browser need not lay out the others.</summary>
    private const int FirstPage = 50;

    /// <summary>In a longer list the later rows stay inert text until they are shown, since building them all would take the browser seconds.</summary>
    private const int MostRowsAsElements = 500;

    private const int LongHost = 20;

    private readonly WorstFirst<Entry> _rows = new(budget.Rows, budget.RowBytes, entry => entry.Packed = null);
    private readonly WorstFirst<Entry> _details = new(budget.Details, budget.DetailBytes, entry => entry.Packed = null);
    private readonly SortedSet<string> _kinds = new(StringComparer.Ordinal);
    private readonly SortedSet<string> _outcomes = new(StringComparer.Ordinal);
    private long _seen;

    /// <param name="faults">The kinds of finding that it has, for the filter by commonest failure.</param>
    public void Add(JudgedTransfer judged, IReadOnlyList<Remark> remarks, IReadOnlyList<int> faults)
    {
        _seen++;
        int rank = judged.Verdict == Verdict.Pass ? Math.Min(remarks.Count, 1) : (int)judged.Verdict + 1;
        if (!_rows.Wants(rank))
            return;
        _kinds.Add(Names.Of(judged.Transfer.Kind));
        _outcomes.Add(Names.Of(judged.Transfer.Outcome));
        var entry = new Entry(judged.Transfer.Id, judged.Transfer.Start, _seen, Row(judged, remarks, faults));
        if (_details.Wants(rank))
        {
            Markup view = TransferView.Build(judged, options);
            (entry.Packed, entry.UnpackedLength) = (Pack(view), view.Length);
            _details.Add(rank, entry, entry.Packed.Length);
        }
        _rows.Add(rank, entry, entry.Row.Length);
    }

    public void Write(Stream output)
    {
        List<Entry> entries = [.. _rows.Items];
        long plainBytes = 0;
        HashSet<Entry> plain = [.. entries.Where(entry => entry.Packed is not null).TakeWhile(entry => (plainBytes += entry.UnpackedLength) <= budget.PlainBytes)];
        output.Write(Heading(entries.Count, entries.Count(entry => entry.Packed is not null)).ToUtf8());

        // Inputs analysed separately can hold the same transfer, and each still needs a link of its own.
        Dictionary<string, int> uses = [];
        int shown = 0;
        foreach (Entry entry in entries.OrderBy(entry => entry.Start).ThenBy(entry => entry.Sequence))
        {
            int use = uses[entry.Id] = uses.GetValueOrDefault(entry.Id) + 1;
            bool isHidden = shown++ >= FirstPage;
            bool isText = isHidden && entries.Count > MostRowsAsElements;
            string state = entries.Count == 1 ? " open" : isHidden ? " hidden" : "";
            output.Write(isText ? "<script type=\"text/html\""u8 : "<details"u8);
            output.Write(new Markup().Add($" class=\"row\" id=\"{entry.Id}{(use > 1 ? $"-{use}" : "")}\"{state}").ToUtf8());
            output.Write(entry.Row);
            WriteDetail(output, entry, plain.Contains(entry));
            output.Write(isText ? "</script>\n"u8 : "</details>\n"u8);
        }
        output.Write("</div><p class=\"more\"><button type=\"button\" id=\"more\" hidden>Show more</button></p></section>\n"u8);
    }

    private static byte[] Pack(Markup view)
    {
        var packed = new MemoryStream();
        using (var deflate = new DeflateStream(packed, new ZLibCompressionOptions { CompressionLevel = 3 }))
            view.WriteTo(deflate);
        return packed.ToArray();
    }

    private static void WriteDetail(Stream output, Entry entry, bool isPlain)
    {
        if (entry.Packed is null)
        {
            output.Write("<div class=\"left-out\"></div>"u8);
        }
        else if (isPlain)
        {
            using var view = new DeflateStream(new MemoryStream(entry.Packed), CompressionMode.Decompress);
            view.CopyTo(output);
        }
        else
        {
            output.Write(Encoding.ASCII.GetBytes($"<div data-packed=\"{Convert.ToBase64String(entry.Packed)}\"></div>"));
        }
    }

    /// <summary>A long host, as in IMS, is cut short by the style sheet, so that it can still be searched for and copied.</summary>
    private static Markup WriteParty(Markup html, string? party) => party?.IndexOf('@') is > 0 and var host && party.Length - host > LongHost
        ? html.Add($"{party[..host]}<span class=\"host\">{party[host..]}</span>")
        : html.Add($"{party ?? "?"}");

    private static void WriteChoice(Markup html, string name, IEnumerable<string> values)
    {
        html.Add($"<select id=\"{name}\" aria-label=\"Filter by {name}\"><option value=\"\">Any {name}</option>");
        foreach (string value in values)
            html.Add($"<option>{value}</option>");
        html.Add($"</select>");
    }

    private Markup Heading(int rows, int details)
    {
        var html = new Markup().Add($"<section id=\"transfers\"{(rows > 1 ? "" : " data-single")}><h2>Transfers <small id=\"count\" role=\"status\"></small></h2>");
        if (details < _seen)
        {
            string listed = rows < _seen ? $"lists {Wording.Number(rows)} of the {Wording.Number(_seen)} transfers and has ladders for {Wording.Number(details)}"
                : $"has ladders for {Wording.Number(details)} of the {Wording.Number(_seen)} transfers";
            html.Add($"<p class=\"notice\" id=\"left-out\">To open quickly, this page {listed}, keeping the failures first. The totals count them all. ");
            html.Add($"For any other ladder, run <code>ecttrace show CAPTURE --transfer ID</code>.</p>");
        }
        html.Add($"<div class=\"filters\" role=\"search\"><input id=\"search\" type=\"search\" aria-label=\"Search transfers\" placeholder=\"Search by id, party, Call-ID, product or clause (press /)\">");
        WriteChoice(html, "verdict", VerdictCounts.InOrder.Select(Names.Of));
        WriteChoice(html, "kind", _kinds);
        WriteChoice(html, "outcome", _outcomes);
        html.Add($"<button type=\"button\" id=\"clear\" hidden>Clear filters</button></div><div class=\"list\" id=\"list\"><div class=\"columns\" aria-hidden=\"true\">");
        return html.Add($"<span>Verdict</span><span>Time (UTC)</span><span>Parties</span><span>Kind</span><span>Outcome</span><span>Link</span></div>\n");
    }

    /// <summary>The rest of the row's opening tag, and its summary.</summary>
    public byte[] Row(JudgedTransfer judged, IReadOnlyList<Remark> remarks, IReadOnlyList<int> faults)
    {
        Transfer transfer = judged.Transfer;
        (string verdict, string kind, string outcome) = (Names.Of(judged.Verdict), Names.Of(transfer.Kind), Names.Of(transfer.Outcome));
        IEnumerable<string?> unseenWords = transfer.Dialogs.Select(dialog => dialog.CallId)
            .Concat(remarks.SelectMany(remark => remark.Purposes.Concat(remark.Clauses)))
            .Concat(judged.Results.Select(result => result.Iut).Distinct().Select(transfer.ImplementationOf));
        var html = new Markup();
        html.Add($" data-verdict=\"{verdict}\" data-kind=\"{kind}\" data-outcome=\"{outcome}\" data-faults=\"{string.Join(' ', faults)}\" data-words=\"{string.Join(' ', unseenWords.Distinct())}\">");
        html.Add($"<summary><span class=\"badge {verdict}\">{verdict}</span> <time>{Wording.DateAndTime(transfer.Start)}</time> <span>");
        WriteParty(html, transfer.Parties.Transferor).Add($" <i>transfers</i> ");
        WriteParty(html, transfer.Parties.Transferee).Add($" <i>to</i> ");
        WriteParty(html, transfer.Parties.Target).Add($"</span> ");
        html.Add($"<span>{kind}</span> <span>{outcome}</span> <a href=\"#{transfer.Id}\">{transfer.Id}</a>");
        int deviations = remarks.Count(remark => remark.Severity == Severity.Deviation);
        string reason = judged.Verdict == Verdict.Pass && deviations > 0 ? Wording.Count(deviations, "deviation") : Remark.Reason(judged, remarks, options.For(judged).Sources);
        if (options.FileOf(judged) is { } file)
            html.Add($" <small class=\"file\">{file}</small>");
        if (reason.Length > 0)
            html.Add($" <small>{reason}</small>");
        return html.Add($"</summary>").ToUtf8();
    }

    private sealed class Entry(string id, long start, long sequence, byte[] row)
    {
        public string Id { get; } = id;

        public long Start { get; } = start;

        public long Sequence { get; } = sequence;

        public byte[] Row { get; } = row;

        /// <summary>The deflated view, or null when it was left out.</summary>
        public byte[]? Packed { get; set; }

        public int UnpackedLength { get; set; }
    }
}
