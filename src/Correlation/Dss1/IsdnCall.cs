using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>Both sides and all terminals choose call reference values freely, so all three name a call.</summary>
internal readonly record struct CallKey(byte Tei, Side Originator, int Reference);

/// <summary>A call as it stood when its transfer closed.</summary>
/// <param name="DroppedAt">When messages were last dropped from its history, other than ones that change nothing.</param>
internal sealed record CallHistory(CallKey Key, Dss1Sighting[] Messages, long? DroppedAt);

/// <summary>One use of a call reference: its messages, and the invokes that still wait for a reply.</summary>
internal sealed class IsdnCall(CallKey key)
{
    public const int MostMessages = 256;
    private const int MostInvokes = 32;

    private readonly List<Dss1Sighting> _history = [];
    private List<(Side Sender, int? Id, EctComponent? Ect)>? _invokes;
    private long? _droppedAt;

    public CallKey Key { get; } = key;

    public IReadOnlyList<Dss1Sighting> History => _history;

    public bool IsCleared { get; private set; }

    public bool IsQsig { get; private set; }

    /// <summary>An attempt has used it, so a late SubaddressTransfer belongs to that one.</summary>
    public bool WasInTransfer { get; set; }

    /// <summary>The B channel that it last named, for telling whether a RESTART clears it.</summary>
    public int? Channel { get; private set; }

    /// <summary>The channel number of a primary rate access, or the channel selection of a basic one.</summary>
    public static int? ChannelIn(Q931Message message) => message.Find(ElementId.ChannelIdentification) switch
    {
        [var selection] => selection & 3,
        [_, .., var number] => number & 0x7F,
        _ => null,
    };

    /// <summary>False if the history was full of messages that matter, so that one was lost.</summary>
    public bool Add(Dss1Sighting sighting)
    {
        Q931Message message = sighting.Message!;
        IsCleared |= message.Type is MessageType.ReleaseComplete or MessageType.Restart or MessageType.SuspendAcknowledge or MessageType.ResumeReject
            || (message.Type == MessageType.Release && _history is [.., { Message.Type: MessageType.Release } last] && last.Sender != sighting.Sender);
        IsQsig |= message.IsQsig;
        Channel = message.Type is MessageType.HoldAcknowledge ? null : ChannelIn(message) ?? Channel;
        _history.Add(sighting);
        if (_history.Count <= MostMessages)
            return true;

        // Advice of charge can send a FACILITY every few seconds for hours.
        int idle = _history.FindIndex(0, MostMessages / 2, old => old.Components.Length == 0 && !CallStates.DependOn(old.Message!.Type));
        _history.RemoveAt(idle < 0 ? 1 : idle);
        if (idle < 0)
            _droppedAt = sighting.Time;
        return idle >= 0;
    }

    /// <summary>Notes an invoke. Those of other services count too, so that their replies are not taken for ECT's.</summary>
    public void Expect(Side sender, int? invokeId, EctComponent? ect)
    {
        _invokes ??= [];
        _invokes.RemoveAll(invoke => invoke.Sender == sender && invoke.Id == invokeId);
        if (_invokes.Count == MostInvokes)
            _invokes.RemoveAt(Math.Max(0, _invokes.FindIndex(invoke => invoke.Ect is null)));
        _invokes.Add((sender, invokeId, ect));
    }

    /// <summary>Takes the other side's invoke that a reply answers. A reply with no readable id can only answer a sole invoke.</summary>
    /// <param name="ect">Null if it is another service's.</param>
    public bool TryTakeInvoke(Side replier, int? invokeId, out EctComponent? ect)
    {
        ect = null;
        if (_invokes?.FindAll(invoke => invoke.Sender != replier && (invokeId is null || invoke.Id == invokeId)) is not [var answered])
            return false;
        _invokes.Remove(answered);
        ect = answered.Ect;
        return true;
    }

    public CallStates StatesFor(Side user) => CallStates.Before(long.MaxValue, _history, user);

    public CallHistory Freeze(IEnumerable<Dss1Sighting> needed) =>
        new(Key, _droppedAt is null ? [.. _history] : [.. _history.Union(needed).OrderBy(sighting => sighting.Serial)], _droppedAt);
}
