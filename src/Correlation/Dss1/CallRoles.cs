using EctTrace.Parser.Dss1;

namespace EctTrace.Correlation.Dss1;

/// <summary>A call of a transfer.</summary>
/// <param name="Number">1 to 3 for CR1 to CR3 of the test purposes, 0 for any other that carried a component.</param>
/// <param name="IsCertain">False for a guess among several calls. What the user does on it is then not held against it.</param>
internal sealed record TransferCall(int Number, CallHistory History, string LinkedBy, bool IsCertain = true)
{
    /// <summary>The user's own number on this call and the remote party's.</summary>
    public static (string? Own, string? Remote) NumbersOf(CallHistory call, Side user)
    {
        string? First(ElementId id) => call.Messages.Select(sighting => sighting.Message!.Number(id)).FirstOrDefault(number => number is not null);

        // With overlap sending the called number comes in pieces.
        string dialled = string.Concat(call.Messages.Select(sighting => sighting.Message!.Number(ElementId.CalledPartyNumber)));
        string? called = dialled.Length > 0 ? dialled : First(ElementId.ConnectedNumber);
        string? calling = First(ElementId.CallingPartyNumber);
        return call.Key.Originator == user ? (calling, called) : (called, calling);
    }
}

/// <summary>
/// Works out which of the user's calls are CR1, CR2 and CR3. CR1 is the held call even when the user sent its request
/// on another, since that is the very fault that the test purposes look for.
/// </summary>
internal sealed class CallRoles
{
    private const string ByComponent = "component";
    private const string ByState = "call-state";

    private readonly Side _user;
    private readonly List<(EctComponent Component, CallHistory Call)> _components;
    private readonly long _start;

    /// <summary>The calls that were up when the attempt began and have no part yet, the latest first.</summary>
    private readonly List<CallHistory> _free;
    private readonly List<TransferCall> _assigned = [];

    private CallRoles(ClosedAttempt attempt, List<(EctComponent Component, CallHistory Call)> components)
    {
        (_user, _components, _start) = (attempt.Access.User, components, components[0].Component.Sighting.Serial);
        _free = [.. attempt.Calls.Where(call => call.Key.Reference != 0 && call.Messages[0].Serial < _start && StatesOf(call).MayBeTransferred)
            .OrderByDescending(call => call.Messages[0].Serial)];
    }

    public static List<TransferCall> Assign(ClosedAttempt attempt, List<(EctComponent Component, CallHistory Call)> components)
    {
        var roles = new CallRoles(attempt, components);
        CallHistory first = components[0].Call;
        switch (attempt.Kind)
        {
            case TransferKind.Implicit:
                roles.AssignPair(first);
                break;
            case TransferKind.Explicit:
                roles.AssignExplicit(first);
                break;
            case TransferKind.Private:
                roles.AssignPrivate(first);
                break;
            default:
                roles.Give(1, first, ByComponent);
                break;
        }

        foreach (var (_, call) in components)
            roles.Give(0, call, ByComponent);
        return [.. roles._assigned.OrderBy(call => call.Number == 0).ThenBy(call => call.Number)];
    }

    private CallStates StatesOf(CallHistory call, long? before = null) => CallStates.Before(before ?? _start, call.Messages, _user);

    private void Give(int number, CallHistory call, string linkedBy, bool isCertain = true)
    {
        _free.Remove(call);
        if (!_assigned.Exists(assigned => assigned.History == call))
            _assigned.Add(new TransferCall(number, call, linkedBy, isCertain));
    }

    /// <summary>Only one call is named. Its partner is the one that the network cleared with it, or else in the opposite hold state.</summary>
    private void AssignPair(CallHistory named, bool isIdleExpected = false)
    {
        _free.Remove(named);
        bool anyHeld = _free.Exists(call => StatesOf(call).IsHeld);
        bool isFirst = StatesOf(named).IsHeld || (!anyHeld && !isIdleExpected);
        Give(isFirst ? 1 : 2, named, ByComponent);

        List<CallHistory> fitting = _free.FindAll(call => StatesOf(call).IsHeld != isFirst);
        List<CallHistory> candidates = fitting.Count > 0 ? fitting : _free;
        if (ClearedWithResult(candidates) is { } cleared)
            Give(isFirst ? 2 : 1, cleared, "cleared-together");
        else if (candidates.Count > 0)
            Give(isFirst ? 2 : 1, candidates.Find(call => SharesNumber(call, named)) ?? candidates[0], ByState, candidates.Count == 1);
    }

    private CallHistory? ClearedWithResult(List<CallHistory> candidates)
    {
        if (_components.Find(entry => entry.Component is { Kind: ComponentKind.ReturnResult, Operation: not EctOperation.EctLinkIdRequest }).Component is not { } result)
            return null;
        return candidates.SelectMany(call => call.Messages, (call, sighting) => (call, sighting))
            .Where(entry => entry.sighting.Serial > _start && entry.sighting.Sender != _user && entry.sighting.Message!.Type == MessageType.Disconnect
                && entry.sighting.Time - result.Sighting.Time <= Attempt.ReactionTime)
            .OrderBy(entry => Math.Abs(entry.sighting.Serial - result.Sighting.Serial))
            .Select(entry => entry.call)
            .FirstOrDefault();
    }

    private void AssignExplicit(CallHistory first)
    {
        var (execute, executed) = _components.Find(entry => entry.Component.Invokes(EctOperation.ExplicitEctExecute));
        if (execute is null || executed == first)
        {
            AssignPair(first, isIdleExpected: _components[0].Component.Operation == EctOperation.EctLinkIdRequest);
        }
        else if (StatesOf(executed, execute.Sighting.Serial).IsHeld)
        {
            Give(1, executed, "link-id");
            Give(2, first, ByComponent);
        }
        else if (StatesOf(first).IsHeld)
        {
            Give(1, first, ByComponent);
            Give(2, executed, "link-id");
        }
        else
        {
            Give(2, first, ByComponent);
            if (StatesOf(executed, execute.Sighting.Serial).Auxiliary == AuxiliaryState.Idle && _free.Find(call => StatesOf(call).IsHeld) is { } held)
                Give(1, held, ByState);
            Give(_assigned.Count == 1 ? 1 : 3, executed, "link-id");
        }

        // On a primary rate access any extension's call could pass for the third, so only the number or a basic access settles it.
        List<CallHistory> third = _free.FindAll(call => StatesOf(call) is { Call: CallState.Active, Auxiliary: AuxiliaryState.Idle });
        if (third.Count == 0 || _assigned.Exists(call => call.Number == 3))
            return;
        List<CallHistory> own = first.Messages[0].Message!.ReferenceLength == 1 ? third : third.FindAll(call => SharesNumber(call, first));
        Give(3, own.Count > 0 ? own[0] : third[0], ByState, own.Count == 1 && _assigned.TrueForAll(call => call.IsCertain));
    }

    /// <summary>CR1 is the answered call, and of two answered calls the held one.</summary>
    private void AssignPrivate(CallHistory first)
    {
        _free.Remove(first);
        CallHistory? second = _components.Find(entry => entry.Call != first && entry.Component.Kind == ComponentKind.Invoke).Call;

        // With more calls on the trunk, a lone EctInform may as well be for a transfer to an internal extension.
        CallHistory? other = second ?? (_free is [var only] && StatesOf(only).IsHeld != StatesOf(first).IsHeld ? only : null);
        bool isFirst = other is null || Rank(first).CompareTo(Rank(other)) >= 0;
        Give(isFirst ? 1 : 2, first, ByComponent);
        if (other is not null)
            Give(isFirst ? 2 : 1, other, second is null ? ByState : ByComponent);

        (bool, bool) Rank(CallHistory call) => (StatesOf(call).Call == CallState.Active, StatesOf(call).IsHeld);
    }

    private bool SharesNumber(CallHistory one, CallHistory other) =>
        TransferCall.NumbersOf(one, _user).Own is string number && number == TransferCall.NumbersOf(other, _user).Own;
}
