using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting;

/// <summary>A transfer's ladder with its findings placed on it, ready for the terminal or for SVG.</summary>
internal sealed class LadderLayout
{
    private static readonly string[] IsdnRefusals = ["error", "reject"];

    private readonly Transfer _transfer;
    private readonly TimeZoneInfo _zone;
    private readonly bool _hasTimes;

    public LadderLayout(JudgedTransfer judged, ReportOptions options)
    {
        _transfer = judged.Transfer;
        _zone = options.TimeZone;
        _hasTimes = Wording.HasTimes(_transfer);
        IReadOnlyList<Remark> all = Remark.Of(judged);
        Remarks = Remark.Shown(all, options);
        LeftOut = all.Count - Remarks.Count;
        Columns = [.. _transfer.Ladder.Participants];
        Rows = [.. _transfer.Ladder.Messages.Select(message => new Row(message.Envelope.Time, message.From, message.To, message.Label, message))];
        for (int index = 0; index < Remarks.Count; index++)
        {
            foreach (Row row in Place(Remarks[index]))
                row.Marks.Add(index);
        }
        MarkDeciding();
        FoldRepeats();
    }

    /// <summary>How many of the deviations that nearly every product has are not among <see cref="Remarks"/>.</summary>
    public int LeftOut { get; }

    public IReadOnlyList<Remark> Remarks { get; }

    public List<Participant> Columns { get; }

    public List<Row> Rows { get; }

    /// <summary>The row of the request that began the transfer. The rows before it set the calls up.</summary>
    public int FirstOfTransfer => Math.Max(Rows.FindIndex(row => row.Time >= _transfer.Start), 0);

    public IEnumerable<IGrouping<string, int>> LegsByPurpose => _transfer.Dialogs.Index().GroupBy(leg => leg.Item.Purpose, leg => leg.Index);

    /// <summary>The letter by which a dialog goes on the ladder.</summary>
    public static string LegName(int dialog) => dialog < 0 ? "" : Wording.Letter(dialog);

    /// <summary>Time since the request that began the transfer.</summary>
    public string Offset(Row row) =>
        !_hasTimes ? "-" : (row.Time >= _transfer.Start ? "+" : "") + Wording.Seconds(row.Time - _transfer.Start);

    /// <summary>Where the ladder's times count from.</summary>
    public string TimeBase => _hasTimes ? $"Times count from {_zone.Timestamp(_transfer.Start)}" : "The log gives no times";

    /// <summary>The heading over the frame numbers.</summary>
    public string Unit(IReadOnlyList<string> sources) =>
        _transfer.Ladder.Messages.All(message => SourceNames.IsLog(sources, message.Envelope.Frame.Source)) ? "line" : "frame";

    /// <summary>The gravest finding on a row.</summary>
    public Severity? SeverityOf(Row row) => row.Marks.Count == 0 ? null : row.Marks.Min(mark => Remarks[mark].Severity);

    /// <summary>One of a few colours, shared by the legs of one call.</summary>
    public int ColourOf(int dialog) => dialog < 0 || dialog >= _transfer.Dialogs.Count ? 0 : _transfer.Dialogs[dialog].Purpose switch
    {
        "original" or "CR1" => 0,
        "consultation" or "CR2" => 1,
        "new" or "CR3" => 2,
        _ => 3,
    };

    /// <summary>The product behind a column.</summary>
    public string? ImplementationOf(Participant column) =>
        _transfer.ImplementationOf(column.Role, column.Name) is { } name && name != column.Name ? name : null;

    /// <summary>Who sent the row's message to whom, and how.</summary>
    public string Route(Row row)
    {
        (string from, string to) = (Names.Of(Columns[row.From].Role), Names.Of(Columns[row.To].Role));
        return row.Message?.Envelope is { Transport: not Transport.Lapd } seen
            ? $"{from} {seen.Source} → {to} {seen.Destination}, {seen.Transport.ToString().ToUpperInvariant()}"
            : $"{from} → {to}";
    }

    /// <summary>The index of the row that shows a frame, or -1.</summary>
    public int RowOf(FrameRef frame) => Rows.FindIndex(row => row.Message?.Envelope.Frame == frame || row.Repeats.Contains(frame));

    /// <summary>The row's message, with the lines at fault marked.</summary>
    public IReadOnlyList<MessageLine> Lines(Row row) =>
        MessageText.Lines(row.Message!.Text.Span, [.. row.Marks.Select(mark => Remarks[mark].Finding.Header).OfType<string>()]);

    /// <summary>A TCP segment can hold several messages, and the one that decided has the cause's status.</summary>
    private void MarkDeciding()
    {
        if (_transfer.Cause is not { Code: not CauseCodes.NotSeen, Frames: [var frame, ..] } cause)
            return;
        List<Row> inFrame = Rows.FindAll(row => row.Message?.Envelope.Frame == frame);
        Row? deciding = inFrame.Find(row => row.Label.Contains($"{cause.Status}", StringComparison.Ordinal))
            ?? inFrame.FirstOrDefault();
        deciding?.IsDeciding = true;
    }

    private List<Row> Place(Remark remark)
    {
        Finding finding = remark.Finding;
        if (finding.Missing is { } missing)
            return [PlaceMissing(missing, remark.Result.Node)];
        if (finding.Severity == Severity.Gap)
            return [];

        // A TCP segment can hold several messages: the culprit is the one that has the header, or else one that the party sent.
        return [.. remark.Culprits.SelectMany(frame => Rows.Where(row => row.Message?.Envelope.Frame == frame)
            .OrderByDescending(row => finding.Header is { } header && MessageText.Has(row.Message!.Text.Span, header))
            .ThenByDescending(row => Columns[row.From].Role == remark.Result.Iut)
            .Take(1))];
    }

    private Row PlaceMissing(MissingMessage missing, string? node)
    {
        (int from, int to) = (ColumnOf(missing.From, node), ColumnOf(missing.To, node));
        string label = missing.Label is "final" or "provisional" ? $"{missing.Label} response" : missing.Label;
        Row? row = Rows.Find(known => known.Message is null && (known.From, known.To, known.Label) == (from, to, label));
        if (row is null)
        {
            row = new Row(missing.Due, from, to, label, null);
            Rows.Insert(Rows.FindLastIndex(known => known.Time <= missing.Due) + 1, row);
        }
        return row;
    }

    /// <summary>A party that never showed itself gets a column now, so that its missing message can be drawn.</summary>
    private int ColumnOf(Role role, string? node)
    {
        int index = Columns.FindIndex(column => column.Role == role && (column.Name == node || column.Address == node));
        if (index < 0)
            index = Columns.FindIndex(column => column.Role == role);
        if (index >= 0)
            return index;
        Columns.Add(new Participant(role, "not seen", ""));
        return Columns.Count - 1;
    }

    private void FoldRepeats()
    {
        Row? last = null;
        Rows.RemoveAll(row =>
        {
            bool folds = row is { Message.IsRepeat: true, Marks.Count: 0, IsDeciding: false } && last is { Message: not null }
                && (last.From, last.To, last.Label, last.Leg) == (row.From, row.To, row.Label, row.Leg);
            if (folds)
                last!.Repeats.Add(row.Message!.Envelope.Frame);
            else
                last = row;
            return folds;
        });
    }

    /// <summary>One arrow. It has no message when it stands for one that did not come.</summary>
    internal sealed class Row(long time, int from, int to, string label, LadderMessage? message)
    {
        public long Time { get; } = time;

        public int From { get; } = from;

        public int To { get; } = to;

        public string Label { get; } = label;

        public LadderMessage? Message { get; } = message;

        public int Leg => Message?.Dialog ?? -1;

        /// <summary>It is the event that decided that the call did not move.</summary>
        public bool IsDeciding { get; set; }

        /// <summary>
        /// A failure response, a NOTIFY that reports one, or an ISDN error. A challenge is routine, unless it decided.
        /// </summary>
        public bool IsRefusal => Message is not null && (IsFailure(Label)
            || (Label.StartsWith("NOTIFY (", StringComparison.Ordinal) && IsFailure(Label[8..]))
            || (Message.Envelope.Transport is Transport.Lapd or Transport.Iua
                && IsdnRefusals.Any(word => Label.Contains(word, StringComparison.OrdinalIgnoreCase))));

        /// <summary>Indexes of the remarks that point here.</summary>
        public List<int> Marks { get; } = [];

        /// <summary>The copies that came straight after it, which get no arrows of their own.</summary>
        public List<FrameRef> Repeats { get; } = [];

        /// <summary>The label, with how often the message came.</summary>
        public string Caption => Decorate(Label);

        /// <summary>The caption, without a response's reason phrase if that makes it longer than the room.</summary>
        public string CaptionWithin(int room) =>
            Caption.Length > room && Label is [>= '1' and <= '6', _, _, ' ', .., ')'] && Label.LastIndexOf(" (", StringComparison.Ordinal) is > 3 and var method
                ? Decorate(Label[..3] + Label[method..])
                : Caption;

        public string Frame(IReadOnlyList<string> sources) => Message is null ? "due" : Wording.Frame(Message.Envelope.Frame, sources);

        private bool IsFailure(string status) => status is [>= '4' and <= '6', >= '0' and <= '9', >= '0' and <= '9', ..]
            && (IsDeciding || status[..3] is not ("401" or "407"));

        private string Decorate(string text) => (Message is null ? "no " : "") + SafeText.Shorten(SafeText.ForTerminal(text), 72)
            + (Message is { IsRepeat: true } ? " again" : "") + (Repeats.Count > 0 ? $" ×{Repeats.Count + 1}" : "");
    }
}
