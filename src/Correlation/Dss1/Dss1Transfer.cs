using System.Text;
using EctTrace.Capture;
using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>One attempt at an explicit call transfer, as the user side of one ISDN interface lived it.</summary>
internal sealed class Dss1Transfer : Transfer
{
    private readonly NodeMap _nodes;
    private readonly string? _ownNumber;

    public Dss1Transfer(ClosedAttempt attempt, NodeMap nodes)
    {
        (Attempt, _nodes) = (attempt, nodes);
        var components = attempt.Components();
        Calls = CallRoles.Assign(attempt, components);
        Events = Dss1Event.Replay(Calls, attempt.Serial, attempt.Access.User);

        Dss1Sighting first = components[0].Component.Sighting;
        Start = first.Time;
        Id = IdOf(first, components[0].Component);
        (Outcome, EctComponent? deciding) = OutcomeOf([.. components.Select(entry => entry.Component)]);
        Finish = (deciding ?? components[^1].Component).Sighting.Time;

        var numbers = Calls.Select(call => TransferCall.NumbersOf(call.History, attempt.Access.User)).ToList();
        _ownNumber = numbers.Select(pair => pair.Own).FirstOrDefault(number => number is not null);
        Parties = Kind == TransferKind.Remote
            ? new Parties(numbers[0].Remote, _ownNumber, AnnouncedNumber())
            : new Parties(_ownNumber, RemoteOf(1), RemoteOf(2));
        Dialogs = [.. Calls.Select(call => new DialogLink(NameOf(call.History.Key), call.Number == 0 ? "other" : $"CR{call.Number}", call.LinkedBy))];

        // A tapped D channel's addresses are stand-ins that another reading of the same frames would choose anew.
        long since = Calls.Min(call => call.History.Messages[0].Time);
        Losses =
        [
            .. attempt.Losses.Where(loss => loss.Until >= since).Select(loss => attempt.Access.Transport == Transport.Lapd ? loss with { Path = null } : loss),
            .. Calls.Select(call => call.History.DroppedAt).OfType<long>().Select(time => new Loss(LossKind.Evicted, since, time)),
        ];

        Cause = Outcome switch
        {
            Outcome.Completed => null,
            Outcome.Rejected => Dss1Cause.OfRefusal(this, deciding!),
            _ => Dss1Cause.OfOpenEnd(this, components.ConvertAll(entry => entry.Component)),
        };

        string? RemoteOf(int number) => IndexOf(number) is >= 0 and int index ? numbers[index].Remote : null;
    }

    public ClosedAttempt Attempt { get; }

    public IReadOnlyList<TransferCall> Calls { get; }

    public IReadOnlyList<Dss1Event> Events { get; }

    public override string Id { get => ReplacedId ?? field; }

    public override Protocol Protocol => Protocol.Dss1;

    public override long Start { get; }

    public override long Finish { get; }

    public override long ObservedUntil => Attempt.ObservedUntil;

    public override TransferKind Kind => Attempt.Kind;

    public override Outcome Outcome { get; }

    /// <summary>A confirmation comes from the exchange that joined the calls, so it counts as the calls themselves.</summary>
    public override OutcomeBasis? OutcomeFrom => Outcome switch
    {
        Outcome.Completed => OutcomeBasis.Calls,
        Outcome.Rejected => OutcomeBasis.Refer,
        _ => null,
    };

    public override Cause? Cause { get; }

    public override Parties Parties { get; }

    public override IReadOnlyList<DialogLink> Dialogs { get; }

    public override IReadOnlyList<Loss> Losses { get; }

    /// <summary>The place in <see cref="Calls"/> of CR1, CR2 or CR3, or -1.</summary>
    public int IndexOf(int number) => Calls.Index().FirstOrDefault(call => call.Item.Number == number, (-1, null!)).Item1;

    public override string? ImplementationOf(Role role)
    {
        // The user is the transferor of its own transfer, and the transferee of a remote one.
        bool isUser = role == Role.User || role == (Kind == TransferKind.Remote ? Role.Transferee : Role.Transferor);
        Node? node = isUser ? NodeOf(Role.User) : role == Role.Network ? NodeOf(role) : null;
        return node?.Vendor ?? node?.Name;
    }

    internal override Node? NodeOf(Role role, string? node) => role is Role.User or Role.Network ? NodeOf(role) : null;

    private protected override Ladder BuildLadder()
    {
        List<LadderMessage> arrows = [.. Events.DistinctBy(step => step.Sighting).Select(step => Arrow(step.Sighting, step.CallIndex, LabelOf(step.Sighting)))];

        // A verdict that rests on silence also rests on the frame which shows that the link outlived it.
        Dss1Sighting last = Attempt.LastFrame;
        if (last.Serial > Events[^1].Sighting.Serial && last.Time - Start >= Dss1.Attempt.ReactionTime)
            arrows.Add(Arrow(last, 0, "(link alive)"));
        return new Ladder([Column(Role.User, _ownNumber), Column(Role.Network, null)], arrows);
    }

    private static (Outcome, EctComponent?) OutcomeOf(List<EctComponent> components)
    {
        EctComponent? done = components.Find(component =>
            component.ConfirmsTransfer || component.Invokes(EctOperation.EctInform) || component.Invokes(EctOperation.RequestSubaddress));
        if (done is not null)
            return (Outcome.Completed, done);

        EctComponent? refusal = components.FindLast(component => component is
        {
            Kind: ComponentKind.ReturnError or ComponentKind.Reject,
            Operation: EctOperation.EctExecute or EctOperation.EctLinkIdRequest or EctOperation.ExplicitEctExecute,
            Answers.Kind: ComponentKind.Invoke,
        });
        return (refusal is null ? Outcome.Unknown : Outcome.Rejected, refusal);
    }

    private static string LabelOf(Dss1Sighting sighting)
    {
        Q931Message message = sighting.Message!;
        string name = Q931Text.NameOf(message.Type);
        return message.Components.Count == 0 ? name
            : $"{name} ({string.Join(", ", message.Components.Take(3).Select(component => Q931Text.Summarise(component, sighting.OperationOf(component))))})";
    }

    /// <summary>
    /// Call references and invoke ids recur all day, so the time is part of a transfer's identity. A tap's number for
    /// its D channel is not, since it differs from one reading to the next. The hash is FNV-1a.
    /// </summary>
    private string IdOf(Dss1Sighting first, EctComponent component)
    {
        AccessFacts access = Attempt.Access;
        string place = access.Transport == Transport.Iua ? $"{access.Line} {access.Controller} {access.InterfaceId}" : "";
        string identity = $"{place} {access.Tei} {first.Time / 1000} {Convert.ToHexString(first.Message!.Bytes)} {Array.IndexOf(first.Components, component)}";
        ulong hash = identity.Aggregate(14695981039346656037, (sum, letter) => (sum ^ letter) * 1099511628211);
        return $"{(hash ^ (hash >> 48)) & 0xFFFF_FFFF_FFFF:x12}";
    }

    private string? AnnouncedNumber() => Events
        .Where(step => !step.IsFromUser && step.Sighting.Time >= Start)
        .Select(step => step.Component?.Values.RedirectionNumber ?? step.Message.Number(ElementId.RedirectionNumber))
        .FirstOrDefault(number => number is not (null or EctCoding.Restricted or EctCoding.Unavailable));

    private string NameOf(CallKey key) => $"tei{key.Tei}-{(key.Originator == Attempt.Access.User ? "out" : "in")}-{key.Reference}";

    /// <summary>The node that has the user's number, or else the side's address, or else that side's role and nothing more.</summary>
    private Node? NodeOf(Role side)
    {
        Node? numbered = side != Role.User || _ownNumber is null ? null
            : _nodes.Nodes.FirstOrDefault(node => node.Identities.Any(identity => DigitsOf(identity) == _ownNumber));
        return numbered
            ?? (Attempt.Access.Transport == Transport.Iua ? _nodes.At(Attempt.Access.EndpointOf(side)) : null)
            ?? _nodes.Nodes.FirstOrDefault(node => node is { Addresses: [], Identities: [] } && node.Role == side);

        static string? DigitsOf(string identity) =>
            identity.Contains('@') ? null : string.Concat(identity.Split(';')[0].Where(letter => char.IsAsciiDigit(letter) || letter is '*' or '#'));
    }

    private Participant Column(Role side, string? number)
    {
        AccessFacts access = Attempt.Access;
        string address = access.Transport == Transport.Iua ? access.EndpointOf(side).ToString() : side == Role.User ? $"TEI {access.Tei}" : "D channel";
        return new Participant(side, NodeOf(side)?.Name ?? number ?? Names.Of(side), address);
    }

    private LadderMessage Arrow(Dss1Sighting sighting, int call, string label)
    {
        int from = sighting.Sender == Attempt.Access.User ? 0 : 1;
        string text = sighting.Message is { } message && Events.Any(step => step.Sighting == sighting)
            ? Q931Text.List(message, sighting.OperationOf)
            : "The last frame seen on the link. It belongs to none of these calls.\n";
        return new LadderMessage(sighting.Envelope, from, 1 - from, call, label, Encoding.UTF8.GetBytes(text), false, sighting.Packets ?? []);
    }
}
