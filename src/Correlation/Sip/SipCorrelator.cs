using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Opens an attempt at each new REFER, gathers its calls as they appear, and closes it when it is decided.</summary>
internal sealed class SipCorrelator : ICallObserver
{
    /// <summary>Past either limit the oldest attempt is closed as it stands, and counted.</summary>
    public const int MostOpen = 200_000;
    public const int MostOpenPerCall = 8;

    /// <summary>An attempt follows this many REFER transactions, which is more than a loop of 70 hops makes.</summary>
    public const int MostRefers = 160;

    private readonly CorrelationOptions _options;
    private readonly LossLog _losses;
    private readonly Action<Func<Transfer>> _onClosed;
    private readonly CallFinder _finder;
    private readonly ReferMatcher _refers;
    private readonly NewCallMatcher _newCalls;
    private readonly PriorityQueue<Alarm, (long Due, long Order)> _queue = new();
    private long _opened;
    private long _now;

    /// <param name="onClosed">Gets the work of laying a closed transfer out, which any one thread may do.</param>
    public SipCorrelator(CorrelationOptions options, LinkKeys keys, LossLog losses, Action<Func<Transfer>> onClosed)
    {
        (_options, _losses, _onClosed) = (options, losses, onClosed);
        _finder = new(keys);
        _refers = new(keys);
        _newCalls = new(keys, _finder);
    }

    public ICallStore Store
    {
        get => _finder.Store;
        set
        {
            _finder.Woken.Store = value;
            value.Want(LinkKeys.AnyReplaces);
        }
    }

    public Bridges Bridges => _finder.Others.Held.Bridges;

    /// <summary>The earliest time at which <see cref="Advance"/> has anything to do.</summary>
    public long NextDue { get; private set; } = long.MaxValue;

    public int Open { get; private set; }

    /// <summary>REFERs that are no transfer: conference control, and requests for other methods.</summary>
    public long OtherRefers { get; private set; }

    /// <summary>INVITEs with Replaces for which there is neither a REFER nor a Referred-By. Each may be a pickup.</summary>
    public long OtherReplaces { get; private set; }

    /// <summary>Attempts that a limit closed before they were decided.</summary>
    public long ClosedEarly { get; private set; }

    /// <summary>Attempts that had more legs or REFERs than are followed.</summary>
    public long Overfull { get; private set; }

    public void OnMessage(CallRecord record, Sighting sighting)
    {
        _now = Math.Max(_now, sighting.Envelope.Time);
        if (record.Owner is Call { IsStale: true } stale)
        {
            foreach (Attempt attempt in stale.Attempts.ToArray())
                CloseEarly(attempt);
            record.Owner = null;
        }

        var call = Call.Of(record);
        Call.Entry entry = call.Entries[^1];
        if (entry.IsRepeat)
            return;
        if (entry.Transaction.Method == SipMethod.Refer && sighting.IsRequest)
            OnRefer(entry.Transaction);
        for (int i = 0; i < call.Attempts.Length; i++)
            OnStep(call.Attempts[i], entry.Transaction, sighting);
        _finder.Woken.Release();
    }

    public void OnWanted(CallRecord record, Sighting sighting)
    {
        _now = Math.Max(_now, sighting.Envelope.Time);
        if (sighting is { IsRequest: true, Method: SipMethod.Invite }
            && Call.Of(record).TransactionOf(sighting) is { IsSetup: true } invite
            && !invite.Leg.Call.Attempts.Exists(attempt => attempt.MemberOf(invite.Leg) is not null)
            && (_newCalls.Claim(invite) ?? OnUnclaimed(invite, sighting)) is { } owner)
        {
            OnStep(owner, invite, sighting);
        }

        _finder.Woken.Release();
    }

    /// <summary>Closes the attempts that are decided by this time, in the order in which they fell due.</summary>
    public void Advance(long now)
    {
        while (_queue.TryPeek(out var alarm, out var at) && at.Due <= now)
        {
            _queue.Dequeue();
            if (alarm.Attempt is not { } attempt || attempt.Due != at.Due)
                continue;
            _now = Math.Max(_now, at.Due);
            attempt.Due = long.MaxValue;
            long deadline = Deadline.Of(attempt, _options.Patience);
            if (deadline <= at.Due && FindLateLegs(attempt))
                deadline = Deadline.Of(attempt, _options.Patience);
            if (deadline <= at.Due)
                Close(attempt, at.Due, decided: true);
            else
                Schedule(attempt, deadline);
        }

        NextDue = _queue.TryPeek(out _, out var next) ? next.Due : long.MaxValue;
    }

    /// <summary>Closes every attempt as it stands at the end of the observation.</summary>
    public void Complete(long end)
    {
        Advance(end);
        IEnumerable<Attempt> queued = _queue.UnorderedItems.Select(item => item.Element.Attempt).OfType<Attempt>();
        foreach (Attempt attempt in queued.Distinct().OrderBy(open => open.Order).ToList())
        {
            FindLateLegs(attempt);
            Close(attempt, Math.Max(end, attempt.LastMessage), decided: false);
        }

        _queue.Clear();
        NextDue = long.MaxValue;
    }

    private void OnRefer(Transaction refer)
    {
        if (_refers.Find(refer) is var (attempt, linkedBy))
        {
            AddRefer(attempt, refer, linkedBy);
            return;
        }

        // A copy that arrives after its attempt has closed starts nothing.
        if (IsLateCopy(refer))
            return;

        foreach (Attempt earlier in refer.Leg.Call.Attempts)
            _finder.Others.Held.Remember(earlier);
        attempt = new(refer, _opened++) { IsOther = ReferMatcher.IsOtherRequest(refer) };
        AddRefer(attempt, refer, "refer");
        Supersede(attempt);
        CountOpened(refer.Leg.Call);
    }

    /// <summary>An INVITE with Replaces that no REFER accounts for is a transfer seen from the target's side, or a pickup.</summary>
    private Attempt? OnUnclaimed(Transaction invite, Sighting sighting)
    {
        ReadOnlySpan<byte> replaces = sighting.Header(SipHeader.Replaces);
        if (replaces.IsEmpty || invite.Leg.First != sighting)
            return null;
        if (_finder.Others.JoinToNewCall(invite.Leg) is { } owner)
            return owner;
        Call? replaced = _finder.Woken.Named(new Parameters(replaces).Token);
        if (replaced?.Attempts.Find(static open => open.Has(Purpose.Consultation)) is { } known)
            return known.HasRefer || _finder.Join(known, new(invite.Leg, Purpose.New, true, "replaces")) is null ? null : known;
        if (_finder.Others.HasUpstream(invite.Leg))
            return null;
        if (!sighting.Has(SipHeader.ReferredBy))
        {
            OtherReplaces++;
            return null;
        }

        var attempt = new Attempt(invite, _opened++);
        _finder.Join(attempt, new(invite.Leg, Purpose.New, true, "replaces"));
        _finder.JoinNamed(attempt, replaces, Purpose.Consultation);
        CountOpened(invite.Leg.Call);
        return attempt.IsClosed ? null : attempt;
    }

    private void CountOpened(Call call)
    {
        Open++;
        if (call.Attempts is { Length: > MostOpenPerCall } crowded)
            CloseEarly(crowded[0]);
        while (Open > MostOpen && _queue.TryDequeue(out var alarm, out _))
        {
            if (alarm.Attempt is { } oldest)
                CloseEarly(oldest);
        }
    }

    /// <summary>Once a caller is transferred again, what the server dials in that caller's name belongs to the new attempt.</summary>
    private void Supersede(Attempt attempt)
    {
        if (attempt.IsOther || !attempt.IsAtServer)
            return;
        foreach (Attempt earlier in (attempt.TransfereeLeg?.Leg ?? attempt.Delivered.Leg).Call.Attempts)
        {
            if (earlier != attempt && earlier.IsAtServer)
                _newCalls.Forget(earlier);
        }
    }

    private static bool IsLateCopy(Transaction refer)
    {
        foreach (Transaction earlier in refer.Leg.Recent)
        {
            if (earlier is { Method: SipMethod.Refer, Request: not null } && earlier != refer
                && earlier.CSeq == refer.CSeq && earlier.FromOwner == refer.FromOwner
                && refer.Time - earlier.Time < CorrelationOptions.TransactionTimeout)
            {
                return true;
            }
        }

        return false;
    }

    private void AddRefer(Attempt attempt, Transaction refer, string linkedBy)
    {
        // A REFER is followed only on a leg that the attempt has, or has room for.
        bool hasNoRoomForLeg = attempt.Members.Count >= CallFinder.MostLegs && attempt.MemberOf(refer.Leg) is null;
        attempt.IsOverfull |= attempt.Refers.Count >= MostRefers || hasNoRoomForLeg;
        if (attempt.IsOverfull)
            return;
        if (!attempt.Refers.Holds(refer))
            attempt.Refers.Add(refer);
        Purpose purpose = refer.IsInitial
            ? Purpose.Refer
            : attempt.Members is [{ } first, ..] ? first.Purpose : Purpose.Original | Purpose.Refer;
        Member? member = _finder.Join(attempt, new(refer.Leg, purpose, refer.FromOwner, linkedBy) { PeerTag = refer.PeerTag });
        _refers.Expect(attempt, refer);
        if (attempt.IsOther || refer.IsAbort)
            return;

        SipMessage message = refer.Request!;
        if (member is not null)
            _finder.Others.Join(attempt, member);
        bool isFirst = attempt.Refers.Count == 1;
        if (refer.IsInitial && !_finder.JoinNamed(attempt, message.Header(SipHeader.TargetDialog), Purpose.Original) && isFirst)
            _finder.VisitCallWith(attempt, message.Uri(SipHeader.To),
                (leg, side) => _finder.JoinCall(attempt, new(leg, Purpose.Original, side, "parties")));

        ReadOnlySpan<byte> replaces = message.ReferredReplaces();
        if (replaces.IsEmpty && isFirst)
            _finder.VisitCallWith(attempt, message.Uri(SipHeader.ReferTo), (_, _) => attempt.LeftConsultationOut = true);
        else if (!replaces.IsEmpty
            && (!_finder.JoinNamed(attempt, replaces, Purpose.Consultation) || !attempt.Has(Purpose.Consultation)) && isFirst)
            _finder.VisitCallWith(attempt, message.Uri(SipHeader.ReferTo),
                (leg, side) => _finder.JoinCall(attempt, new(leg, Purpose.Consultation, side, "parties")));
        attempt.LocateServer(_options.Nodes);
        _newCalls.Expect(attempt, message);
    }

    private void OnStep(Attempt attempt, Transaction transaction, Sighting sighting)
    {
        if (transaction is { Method: SipMethod.Refer, Request: null }
            && !attempt.Refers.Holds(transaction) && attempt.Refers.Count < MostRefers
            && transaction.Leg.Call.Attempts[^1] == attempt && ReferMatcher.Adopts(attempt, transaction))
        {
            attempt.Refers.Add(transaction);
        }
        else if (transaction.IsSetup && attempt.Has(Purpose.New))
        {
            OnNewCall(attempt, transaction, sighting);
        }

        attempt.LastMessage = Math.Max(attempt.LastMessage, _now);
        Schedule(attempt, _now + Deadline.Settle);
    }

    private void OnNewCall(Attempt attempt, Transaction invite, SipMessage message)
    {
        Member? member = attempt.MemberOf(invite.Leg);
        if (member is null && NewLegIn(attempt, invite.Leg.Call) is { } sibling)
        {
            string linkedBy = sibling.IsWeak ? Member.Timing : "call-id";
            member = _finder.Join(attempt, new(invite.Leg, Purpose.New, true, linkedBy) { Aim = sibling.Aim });
        }

        if (member?.Purpose != Purpose.New)
            return;

        if (message.IsRequest)
        {
            _finder.JoinNamed(attempt, message.Header(SipHeader.Replaces), Purpose.Consultation);
        }
        else if (message.Status >= 300)
        {
            // The store lets a failed call go within seconds, so its other legs are fetched now.
            _finder.Others.Join(attempt, member);
            if (SipValues.InvitesRetry(message.Status))
                _newCalls.ExpectRetry(attempt, message);
        }
    }

    private static Member? NewLegIn(Attempt attempt, Call call) =>
        attempt.Members.Find(known => known.Purpose == Purpose.New && known.Leg.Call == call);

    /// <summary>Looks once more for legs of the new call beyond a server, and for the dialogs that they replace.</summary>
    private bool FindLateLegs(Attempt attempt)
    {
        _newCalls.DropOtherCalls(attempt);
        int known = attempt.Members.Count;
        for (int i = 0; i < attempt.Members.Count; i++)
        {
            if (attempt.Members[i] is not { Purpose: Purpose.New } member)
                continue;
            if (i < known)
                _finder.Others.Join(attempt, member);
            else
                _finder.JoinNamed(attempt, member.Leg.Invite!.Request!.Header(SipHeader.Replaces), Purpose.Consultation);
        }

        OtherLegs.WeighAgain(attempt);
        _finder.Woken.Release();
        return attempt.Members.Count > known;
    }

    private void Schedule(Attempt attempt, long due)
    {
        if (due >= attempt.Due)
            return;
        attempt.Due = due;
        _queue.Enqueue(attempt.Alarm, (due, attempt.Order));
        NextDue = Math.Min(NextDue, due);
    }

    private void CloseEarly(Attempt attempt)
    {
        if (attempt.IsClosed)
            return;
        ClosedEarly++;
        Close(attempt, _now, decided: false);
    }

    private void Close(Attempt attempt, long observedUntil, bool decided)
    {
        attempt.Alarm.Attempt = null;
        Open--;
        Overfull += attempt.IsOverfull ? 1 : 0;
        _finder.Others.Held.Remember(attempt);
        _refers.Forget(attempt);
        _newCalls.Forget(attempt);
        bool isTransfer = !attempt.IsOther && !Conferences.InvolveFocus(attempt) && !attempt.IsDuplicate;
        ClosedAttempt? closed = isTransfer ? new(attempt, observedUntil, decided, LossesOf(attempt)) : null;
        foreach (Call call in attempt.Calls)
        {
            call.Leave(attempt);
            if (call.Attempts.Length > 0)
                closed?.Share(call);
            else if (call.Record.Owner == call)
                call.Record.Owner = null;
            Store.Release(call.Record);
        }

        // The matchers' lists of candidates may hold the attempt for a while yet, and must not keep its messages alive.
        attempt.Calls.Clear();
        attempt.Members.Clear();
        attempt.Refers.Clear();
        if (closed is not null)
            _onClosed(() => new SipTransfer(closed.Detach(), _options.Nodes));
        else if (attempt.HasRefer)
            OtherRefers++;
    }

    private List<Loss> LossesOf(Attempt attempt)
    {
        List<Loss> losses = attempt.IsOverfull ? [new(LossKind.Evicted, attempt.Start, _now)] : [];
        if (attempt.Members.Find(static member => member.Purpose == Purpose.New) is { IsWeak: true })
            losses.Add(new(LossKind.Ambiguous, attempt.Start, _now));
        if (_losses.IsEmpty)
            return losses;
        long since = attempt.Calls.Min(call => call.Record.Started);
        var hostPairs = attempt.Members
            .SelectMany(member => member.Leg.Transactions.ToArray())
            .Select(hop => (hop.Source.Address, hop.Destination.Address))
            .Distinct();
        foreach (var (a, b) in hostPairs)
            _losses.Between(a, b, since, losses);
        _losses.MissedCallOf(attempt.Delivered.Destination.Address, since, losses);
        return losses;
    }
}
