using System.Text;
using EctTrace.Capture;
using EctTrace.Correlation;
using EctTrace.Oracle;

namespace EctTrace.Reporting.Masking;

/// <summary>A transfer with pseudonyms. Writers see only this, so none of them can let an identity through.</summary>
internal sealed class MaskedTransfer : RestatedTransfer
{
    private readonly Pseudonyms _pseudonyms;
    private readonly TextMask _text;
    private readonly IMessageMask _protocol;

    private MaskedTransfer(Transfer original, Pseudonyms pseudonyms) : base(original)
    {
        (_pseudonyms, _text) = (pseudonyms, new TextMask(pseudonyms));
        _protocol = original.Protocol == Protocol.Sip ? new SipMask(_text, pseudonyms) : new Dss1Mask(_text, pseudonyms);
        foreach (LadderMessage message in original.Ladder.Messages)
            _protocol.Learn(Encoding.UTF8.GetString(message.Text.Span));
        Parties = new(Party(original.Parties.Transferor), Party(original.Parties.Transferee), Party(original.Parties.Target));
        Dialogs = [.. original.Dialogs.Select(dialog => dialog with { CallId = _protocol.CallId(dialog.CallId) })];
        Cause = original.Cause is { } cause ? Mask(cause) : null;
        Troubles = [.. original.Troubles.Select(trouble => trouble with { Summary = _text.Apply(trouble.Summary) })];
    }

    public override Cause? Cause { get; }

    public override IReadOnlyList<Trouble> Troubles { get; }

    public override Parties Parties { get; }

    public override IReadOnlyList<DialogLink> Dialogs { get; }

    public override IReadOnlyList<Loss> Losses =>
        [.. Original.Losses.Select(loss => loss.Path is var (a, b) ? loss with { Path = (_pseudonyms.Host(a), _pseudonyms.Host(b)) } : loss)];

    public static JudgedTransfer Of(JudgedTransfer judged, Pseudonyms pseudonyms)
    {
        var masked = new MaskedTransfer(judged.Transfer, pseudonyms);
        return judged with
        {
            Transfer = masked,
            Results = [.. judged.Results.Select(masked.Mask)],
            Hints = [.. judged.Hints.Select(hint => hint with { Text = masked._text.Apply(hint.Text) })],
            Circumstances = judged.Circumstances is { } facts ? masked._text.Apply(facts) : null,
        };
    }

    public override string? ImplementationOf(Role role) => Original.ImplementationOf(role) is { } name ? _text.Apply(name) : null;

    public override string? ImplementationOf(Role role, string? node)
    {
        string? server = node is null
            ? null
            : Original.Ladder.Participants.FirstOrDefault(column => _text.Apply(column.Name) == node)?.Name;
        return Original.ImplementationOf(role, server) is { } name ? _text.Apply(name) : null;
    }

    private protected override Ladder BuildLadder() => new(
        [.. Original.Ladder.Participants.Select(Mask)],
        [.. Original.Ladder.Messages.Select(message => message with
        {
            Envelope = message.Envelope with { Source = Mask(message.Envelope.Source), Destination = Mask(message.Envelope.Destination) },
            Label = _text.Apply(message.Label),
            Text = Encoding.UTF8.GetBytes(_protocol.Apply(Encoding.UTF8.GetString(message.Text.Span))),
            Packets = [],
        })]);

    private string? Party(string? party) => party is null ? null : _protocol.Party(party);

    private Endpoint Mask(Endpoint endpoint) => endpoint with { Address = _pseudonyms.Host(endpoint.Address) };

    /// <summary>A node file may call a phone by its owner's name, so only servers keep the names that it gives.</summary>
    private Participant Mask(Participant column)
    {
        bool isSubscriber = column.Role is Role.Transferor or Role.Transferee or Role.Target && column.Name != column.Address;
        return column with { Name = isSubscriber ? _protocol.Party(column.Name) : _text.Apply(column.Name), Address = _text.Apply(column.Address) };
    }

    private Cause Mask(Cause cause)
    {
        Participant? sender = Original.Ladder.Participants
            .FirstOrDefault(column => column.Role == cause.Party && column.Name == cause.Node);
        string? node = sender is not null ? Mask(sender).Name : cause.Node is null ? null : _text.Apply(cause.Node);
        string summary = cause.Node is { Length: > 0 } name
            ? string.Join(node, cause.Summary.Split(name).Select(_text.Apply))
            : _text.Apply(cause.Summary);
        return cause with { Summary = summary, Node = node, Reason = cause.Reason is null ? null : _text.Apply(cause.Reason) };
    }

    /// <summary>A pseudonym has other characters than the name, so the line of a flaw of grammar is left out.</summary>
    private Finding Mask(Finding finding) => finding with
    {
        Expected = _text.Apply(finding.Expected),
        Observed = _text.Apply(finding.Observed),
        Spot = finding.Spot is { } spot ? new("", 0, spot.Problem) : null,
        Waived = finding.Waived is null ? null : "(masked)",
    };

    private Result Mask(Result result) => result with
    {
        Node = result.Node is null ? null : _text.Apply(result.Node),
        Findings = [.. result.Findings.Select(Mask)],
    };
}
