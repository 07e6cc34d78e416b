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

    /// <summary>Names come from the wire. The search still finds those that the filter does not list.</summary>
    private const int MostProducts = 200;

    private static readonly string[] EverydayCauses =
        [CauseCodes.Busy, CauseCodes.Declined, CauseCodes.NoAnswer, CauseCodes.CallerHungUp, CauseCodes.Aborted, CauseCodes.NotSeen];

    private readonly WorstFirst<Entry> _rows = new(budget.Rows, budget.RowBytes, entry => entry.Packed = null);
    private readonly WorstFirst<Entry> _details = new(budget.Details, budget.DetailBytes, entry => entry.Packed = null);
    private readonly SortedSet<string> _kinds = new(StringComparer.Ordinal);
    private readonly SortedSet<string> _codes = new(StringComparer.Ordinal);
    private readonly SortedDictionary<string, string> _productTags = new(StringComparer.OrdinalIgnoreCase);
    private long _seen;

    public static string ColumnHeadings => ColumnHeadingsIn(TimeZoneInfo.Utc);

    /// <summary>The heading of the list, in the columns of <see cref="Row"/>.</summary>
    public static string ColumnHeadingsIn(TimeZoneInfo zone) => new Markup()
        .Add($"<div class=\"columns\" aria-hidden=\"true\"><span>Call</span><span>Time ({zone.Label()})</span>")
        .Add($"<span>Parties</span><span>Kind</span><span>Standards</span><span>Link</span></div>\n").ToString();

    /// <param name="tags">The tags of the bars and cells that count it.</param>
    public void Add(JudgedTransfer judged, IReadOnlyList<Remark> remarks, IReadOnlyList<string> tags)
    {
        _seen++;
        int rank = RankOf(judged, remarks);
        if (!_rows.Wants(rank))
            return;
        _kinds.Add(Names.Of(judged.Transfer.Kind));
        _codes.UnionWith(CodesOf(judged.Transfer));
        IEnumerable<string> products = ProductsOf(judged).Select(TagOfProduct).OfType<string>();
        var entry = new Entry(judged.Transfer.Id, judged.Transfer.Start, _seen, Row(judged, remarks, [.. tags, .. products]));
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
        output.Write(Encoding.UTF8.GetBytes(ColumnHeadingsIn(options.TimeZone)));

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

    private static void WriteChoice(Markup html, string name, string label, IEnumerable<(string Value, string Text)> choices)
    {
        html.Add($"<select id=\"{name}\" aria-label=\"Filter by {label}\"><option value=\"\">Any {label}</option>");
        foreach ((string value, string text) in choices)
            html.Add($"<option value=\"{value}\">{text}</option>");
        html.Add($"</select>");
    }

    /// <summary>A call that the network lost is worth more than one that a person did not take.</summary>
    private static int RankOf(JudgedTransfer judged, IReadOnlyList<Remark> remarks) => judged switch
    {
        { Transfer.Cause.Code: { } code } when !EverydayCauses.Contains(code) => 4,
        { Verdict: Verdict.Fail } => 3,
        { Verdict: Verdict.Inconclusive } or { Transfer.Outcome: not Outcome.Completed } or { Transfer.Troubles.Count: > 0 } => 2,
        _ => remarks.Any(remark => !remark.IsCommon) ? 1 : 0,
    };

    private static IEnumerable<string> CodesOf(Transfer transfer) =>
        transfer.Troubles.Select(trouble => trouble.Code).Prepend(transfer.Cause?.Code).OfType<string>();

    private static IEnumerable<string> ProductsOf(JudgedTransfer judged) => judged.Transfer.Ladder.Participants
        .Select(column => judged.Transfer.ImplementationOf(column.Role, column.Name)).OfType<string>().Distinct();

    /// <summary>
    /// The grounds for the verdict in a few words. What the first fault did comes first, since a long line is cut
    /// short.
    /// </summary>
    private static string Grounds(JudgedTransfer judged, IReadOnlyList<Remark> remarks) => remarks switch
    {
        [{ Matters: true } first, ..] =>
            $"{(first.Effect is { } effect ? $"{Wording.Of(effect)}: " : "")}{first.Party}, {first.Contrast}",
        _ when judged.Verdict == Verdict.Inconclusive => Remark.Reason(judged, remarks, []),
        _ => "",
    };

    private string? TagOfProduct(string product)
    {
        product = SafeText.Shorten(product, Wording.LongestProduct);
        if (_productTags.Count < MostProducts)
            _productTags.TryAdd(product, $"u{_productTags.Count}");
        return _productTags.GetValueOrDefault(product);
    }

    private Markup Heading(int rows, int details)
    {
        var html = new Markup().Add($"<section id=\"transfers\"{(rows > 1 ? "" : " data-single")}><h2>Transfers <small id=\"count\" role=\"status\"></small></h2>");
        if (details < _seen)
        {
            string listed = rows < _seen ? $"lists {Wording.Number(rows)} of the {Wording.Number(_seen)} transfers and has ladders for {Wording.Number(details)}"
                : $"has ladders for {Wording.Number(details)} of the {Wording.Number(_seen)} transfers";
            html.Add($"<p class=\"notice\" id=\"left-out\">To open quickly, this page {listed}, ");
            html.Add($"keeping lost calls and violations first. The totals count them all. ");
            html.Add($"For any other ladder, run <code>ecttrace show CAPTURE --transfer ID</code>.</p>");
        }
        html.Add($"<div class=\"filters\" role=\"search\">");
        html.Add($"<input id=\"search\" type=\"search\" aria-label=\"Search transfers\"");
        html.Add($" placeholder=\"Search by number, address, Call-ID, id or any word (press /)\">");
        WriteChoice(html, "outcome", "outcome", OutcomeCounts.InOrder.Select(outcome => (Names.Of(outcome), Wording.Of(outcome))));
        WriteChoice(html, "cause", "cause", _codes.Select(code => (code, code)));
        WriteChoice(html, "product", "product", _productTags.Select(product => (product.Value, product.Key)));
        WriteChoice(html, "verdict", "verdict", VerdictCounts.InOrder.Select(verdict => (Names.Of(verdict), Wording.Of(verdict))));
        WriteChoice(html, "kind", "kind", _kinds.Select(kind => (kind, kind)));
        return html.Add($"<button type=\"button\" id=\"clear\" hidden>Clear filters</button></div><div class=\"list\" id=\"list\">");
    }

    /// <summary>The rest of the row's opening tag, and its summary. It changes nothing, so any thread may call it.</summary>
    /// <param name="link">The address of the transfer's own page, if it has one.</param>
    public byte[] Row(JudgedTransfer judged, IReadOnlyList<Remark> remarks, IReadOnlyList<string> tags, string? link = null)
    {
        Transfer transfer = judged.Transfer;
        (string verdict, string kind, string outcome) = (Names.Of(judged.Verdict), Names.Of(transfer.Kind), Names.Of(transfer.Outcome));
        IEnumerable<string> unseenWords = transfer.Dialogs.Select(dialog => dialog.CallId)
            .Concat(remarks.SelectMany(remark => remark.Purposes.Append(remark.Clause)))
            .Concat(ProductsOf(judged)).Concat(CodesOf(transfer)).Concat(judged.Hints.Select(hint => hint.Id))
            .Concat(AddressFilter.EndpointsOf(transfer).Select(endpoint => endpoint.ToString()));
        (string? transferor, string? transferee, string? target) = transfer.Parties;
        IEnumerable<string> numbers = new[] { transferor, transferee, target }.Select(PhoneNumber.Normalise).OfType<string>();
        var html = new Markup();
        html.Add($" data-outcome=\"{outcome}\" data-cause=\"{string.Join(' ', CodesOf(transfer))}\"");
        html.Add($" data-verdict=\"{verdict}\" data-kind=\"{kind}\"");
        html.Add($" data-tags=\"{string.Join(' ', tags.Distinct())}\" data-numbers=\"{string.Join(' ', numbers)}\"");
        html.Add($" data-words=\"{string.Join(' ', unseenWords.Distinct())}\">");
        html.Add($"<summary><span class=\"badge {outcome}\">{Wording.Of(transfer.Outcome)}</span>");
        html.Add($" <time>{Wording.StartOf(transfer, options.TimeZone)}</time> <span>");
        WriteParty(html, transferor).Add($" <i>transfers</i> ");
        WriteParty(html, transferee).Add($" <i>to</i> ");
        WriteParty(html, target).Add($"</span> <span>{kind}</span> ");
        html.Add($"<span class=\"verdict {verdict}\">{Wording.Of(judged.Verdict)}</span>");
        html.Add($" <a href=\"{link ?? "#" + transfer.Id}\">{transfer.Id}</a>");
        if (options.FileOf(judged) is { } file)
            html.Add($" <small class=\"file\">{file}</small>");
        if (Answer.Of(judged) is [_, ..] answers)
        {
            var reasons = answers.Where(line => line.Part != AnswerPart.Hint).Select(line => line.Text);
            html.Add($" <small class=\"why\">{string.Join(" · ", reasons)}</small>");
        }
        IReadOnlyList<Remark> shown = Remark.Shown(remarks, options);
        string[] rest = [.. new[] { Grounds(judged, shown), Remark.Asides(transfer, shown) }.Where(part => part.Length > 0)];
        if (rest.Length > 0)
            html.Add($" <small class=\"{(shown is [{ Matters: true }, ..] ? "fault" : "")}\">{string.Join("; ", rest)}</small>");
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
