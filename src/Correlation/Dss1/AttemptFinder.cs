using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>Decides which of a terminal's open attempts a component belongs to.</summary>
/// <param name="open">The terminal's open attempts, oldest first.</param>
/// <param name="call">The call that carried the component.</param>
internal readonly struct AttemptFinder(List<Attempt> open, IsdnCall call, Dss1Sighting sighting)
{
    /// <summary>The kind of transfer that an invoke starts when it continues none, or null if it starts none.</summary>
    public TransferKind? KindStartedBy(EctOperation operation, bool fromUser) => (operation, fromUser) switch
    {
        (EctOperation.EctExecute, true) => call.IsQsig ? null : TransferKind.Implicit,
        (EctOperation.EctLinkIdRequest or EctOperation.ExplicitEctExecute, true) => TransferKind.Explicit,
        (EctOperation.EctInform or EctOperation.EctLoopTest, true) => TransferKind.Private,
        (EctOperation.EctInform or EctOperation.EctLoopTest or EctOperation.RequestSubaddress, false) => TransferKind.Remote,
        (EctOperation.SubaddressTransfer, _) when !call.WasInTransfer => TransferKind.Remote,
        _ => null,
    };

    public Attempt? ContinuedBy(Component invoke, EctOperation operation, bool fromUser) => (operation, fromUser) switch
    {
        (EctOperation.ExplicitEctExecute, true) => ForExecute(EctCoding.Read(invoke, operation).LinkId),
        (EctOperation.EctInform or EctOperation.EctLoopTest, true) => ForPrivate(operation),
        (EctOperation.EctInform or EctOperation.EctLoopTest or EctOperation.RequestSubaddress, false) => ForRemote(operation),
        (EctOperation.SubaddressTransfer, _) => OnThisCall(),
        _ => null,
    };

    /// <summary>The component that a reply answers: an invoke, or for a reject also a result or an error.</summary>
    public EctComponent? AnsweredBy(Component reply)
    {
        Side sender = sighting.Sender;
        EctComponent? refused = reply is { Kind: ComponentKind.Reject, Refuses: not ComponentKind.Invoke } ? RefusedReply(reply.InvokeId) : null;
        if (refused is { Values.Flaw: not null } || (refused is not null && reply.Refuses is not null))
            return refused;
        if (reply.Refuses is null or ComponentKind.Invoke && call.TryTakeInvoke(sender, reply.InvokeId, out EctComponent? invoke))
            return invoke;

        // The test purposes prescribe neither the problem code nor, in places, the call of the reject for an invalid component.
        return reply.Kind != ComponentKind.Reject ? null : refused ?? open
            .Select(attempt => attempt.Find(other => other.Sighting.Sender != sender && other.Values.Flaw is not null && !attempt.IsAnswered(other)))
            .LastOrDefault(invalid => invalid is not null);
    }

    private EctComponent? RefusedReply(int? invokeId)
    {
        (IsdnCall carrier, Side sender) = (call, sighting.Sender);
        return open.SelectMany(attempt => attempt.Components)
            .Where(entry => entry.Call == carrier)
            .Select(entry => entry.Component)
            .LastOrDefault(other => other.Kind is ComponentKind.ReturnResult or ComponentKind.ReturnError
                && other.Sighting.Sender != sender && (invokeId is null || other.Component.InvokeId == invokeId));
    }

    private Attempt? OnThisCall()
    {
        IsdnCall carrier = call;
        return open.FindLast(attempt => attempt.Kind is TransferKind.Private or TransferKind.Remote && attempt.Linked.Contains(carrier));
    }

    /// <summary>The attempt that was given this LinkId. Failing that, the user has quoted a wrong one, or one that it never got.</summary>
    private Attempt? ForExecute(int? linkId)
    {
        List<Attempt> waiting = open.FindAll(attempt => attempt.Kind == TransferKind.Explicit && !attempt.HasExecuted);
        if (linkId is not null && open.FindLast(attempt => attempt.AssignedLinkId == linkId) is { } assigned)
            return assigned.HasExecuted ? null : assigned;
        IsdnCall carrier = call;
        return waiting.FindLast(attempt => attempt.Calls.Contains(carrier) && !attempt.Linked.Any(linked => linked.IsCleared));
    }

    private Attempt? ForPrivate(EctOperation operation)
    {
        (IsdnCall carrier, long time) = (call, sighting.Time);
        List<Attempt> live = open.FindAll(attempt => attempt.Kind == TransferKind.Private && !attempt.Linked.Any(linked => linked.IsCleared));
        if (live.FindLast(attempt => attempt.Linked.Contains(carrier)) is { } own)
        {
            // The loop test precedes a transfer, so one that follows an EctInform belongs to the next.
            return operation == EctOperation.EctLoopTest && own.Find(component => component.Invokes(EctOperation.EctInform)) is not null ? null : own;
        }

        // Nothing in the components names the other call, but a private network tells both at once, and one of the two is held.
        List<Attempt> single = live.FindAll(attempt => attempt.Linked.Count() == 1 && attempt.Calls.Contains(carrier)
            && (attempt.Calls.Count == 2 || time - attempt.Components[^1].Component.Sighting.Time <= Attempt.ReactionTime));
        return single.FindLast(attempt => attempt.Linked.First().StatesFor(attempt.User).IsHeld != carrier.StatesFor(attempt.User).IsHeld)
            ?? single.LastOrDefault();
    }

    private Attempt? ForRemote(EctOperation operation)
    {
        if (OnThisCall() is not { } attempt)
            return null;

        // Once a remote user has been told of an active call, the same news again is of a further transfer.
        bool isConcluded = attempt.Kind == TransferKind.Remote && operation switch
        {
            EctOperation.RequestSubaddress => attempt.Find(component => component.Invokes(operation)) is not null,
            _ => attempt.Find(component => component.Invokes(EctOperation.EctInform))?.Values.Status == "active",
        };
        return isConcluded ? null : attempt;
    }
}
