using EctTrace.Capture;
using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>How well it is known which side is the user, from least to best.</summary>
internal enum SideEvidence : byte { Assumed, Habit, Operation, Stated }

/// <summary>One user-network interface: its calls, and which of its sides is the user.</summary>
internal sealed class Access(uint interfaceId, Transport transport, Endpoint line, Endpoint controller)
{
    public const int MostCalls = 1024;
    private const byte BroadcastTei = 127;

    private readonly Dictionary<CallKey, IsdnCall> _calls = [];
    private readonly bool[] _heard = new bool[2];

    public uint InterfaceId { get; } = interfaceId;

    public Transport Transport { get; } = transport;

    public Endpoint Line { get; } = line;

    public Endpoint Controller { get; } = controller;

    public Side User { get; private set; } = Side.Line;

    public SideEvidence Evidence { get; private set; }

    public int CallCount => _calls.Count;

    public long LastUsed { get; private set; }

    public bool HasHeard(Side side) => _heard[(int)side];

    public IEnumerable<IsdnCall> CallsOf(byte tei) => _calls.Values.Where(call => call.Key.Tei == tei && call.Key.Reference != 0);

    /// <summary>Says which side is the user, unless that is already known at least as well.</summary>
    public void Settle(Side user, SideEvidence evidence)
    {
        if (evidence > Evidence || Evidence == SideEvidence.Assumed)
            (User, Evidence) = (user, evidence);
    }

    /// <summary>Files a message under its call. Null for a RESTART, which may end many.</summary>
    /// <param name="evicted">A call or a message had to make room.</param>
    public IsdnCall? Add(Dss1Sighting sighting, byte tei, out bool evicted)
    {
        Q931Message message = sighting.Message!;
        (LastUsed, evicted) = (sighting.Time, false);
        _heard[(int)sighting.Sender] = true;
        if (Evidence < SideEvidence.Operation)
            InferSides(sighting, tei);
        if (message.Type == MessageType.Restart)
        {
            Restart(sighting);
            return null;
        }

        Side originator = message.Reference == 0 ? Side.Line : message.IsToOriginator ? Opposite(sighting.Sender) : sighting.Sender;
        var key = new CallKey(tei, originator, message.Reference);
        if (!_calls.TryGetValue(key, out IsdnCall? call) || message.Type is MessageType.Setup or MessageType.Resume)
        {
            evicted = call is null && _calls.Count >= MostCalls;
            if (evicted)
                _calls.Remove(_calls.Values.MinBy(old => old.History[^1].Serial)!.Key);
            _calls[key] = call = new IsdnCall(key);
            if (OfferAnsweredBy(key, message.Type) is { } offer)
                call.Add(offer);
        }

        evicted |= !call.Add(sighting);
        if (call.IsCleared)
            _calls.Remove(key);
        return call;
    }

    private static Side Opposite(Side side) => side == Side.Line ? Side.Controller : Side.Line;

    /// <summary>On a bus the SETUP goes to all terminals, and each answers from its own TEI (Q.931 5.2.1).</summary>
    private Dss1Sighting? OfferAnsweredBy(CallKey key, MessageType type) =>
        type is MessageType.SetupAcknowledge or MessageType.CallProceeding or MessageType.Alerting or MessageType.Connect
            && _calls.GetValueOrDefault(key with { Tei = BroadcastTei })?.History is [{ Message.Type: MessageType.Setup } setup, ..]
            ? setup
            : null;

    private void Restart(Dss1Sighting sighting)
    {
        bool isOneChannel = sighting.Message!.Find(ElementId.RestartIndicator) is [var restartClass] && (restartClass & 7) == 0;
        int? channel = IsdnCall.ChannelIn(sighting.Message);
        foreach (IsdnCall call in _calls.Values.Where(call => !isOneChannel || (channel is not null && call.Channel == channel)).ToList())
        {
            call.Add(sighting);
            _calls.Remove(call.Key);
        }
    }

    /// <summary>IUA does not name the user, but some things only one side sends.</summary>
    private void InferSides(Dss1Sighting sighting, byte tei)
    {
        Q931Message message = sighting.Message!;
        if (tei == BroadcastTei || (message.Type == MessageType.Connect && message.Has(ElementId.DateTime)))
            Settle(Opposite(sighting.Sender), SideEvidence.Habit);
        else if (message.Type is MessageType.Hold or MessageType.Suspend or MessageType.Resume)
            Settle(sighting.Sender, SideEvidence.Habit);

        foreach (Component component in message.Components)
        {
            switch (component.Kind == ComponentKind.Invoke ? component.Operation : null)
            {
                case EctOperation.EctExecute or EctOperation.EctLinkIdRequest or EctOperation.ExplicitEctExecute:
                    Settle(sighting.Sender, SideEvidence.Operation);
                    break;
                case EctOperation.RequestSubaddress:
                    Settle(Opposite(sighting.Sender), SideEvidence.Operation);
                    break;

                // Either side may send these, but a user that transfers has two calls.
                case EctOperation.EctInform or EctOperation.EctLoopTest when _calls.Count == 1 && !_calls.Values.First().WasInTransfer:
                    Settle(Opposite(sighting.Sender), SideEvidence.Assumed);
                    break;
            }
        }
    }
}
