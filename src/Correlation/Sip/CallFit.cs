using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>What an INVITE shares with a REFER, from the weakest evidence to the strongest.</summary>
internal enum CallEvidence
{
    None,

    /// <summary>It goes to the target, from the transferee's address, under a name that proves nothing.</summary>
    TargetAlone,

    /// <summary>The server that took the REFER sends it at once, under a name of its own. Likewise the next.</summary>
    ServerAndReferrer,
    ServerAndTarget,

    /// <summary>That server sends it in the transferee's name to someone else: a group, a hunt, a forward or a recall.</summary>
    ServerAndCaller,
    CallerAndReferrer,
    TargetAndDevice,
    TargetAndCaller,

    /// <summary>It goes to the identifier that an AS put in Refer-To for this one transfer.</summary>
    SessionUri,
    Replaces,
}

/// <summary>How an INVITE fits an attempt as its new call.</summary>
/// <param name="NamesReferrer">Its Referred-By names the transferor.</param>
/// <param name="IsFromRecipient">It left an address that the REFER reached.</param>
internal readonly record struct CallFit(
    CallEvidence Evidence, string LinkedBy, bool NamesReferrer = false, bool IsFromRecipient = false)
{
    /// <summary>
    /// The link of a server's INVITE that is in the transferee's name, but names neither the target nor the transferor.
    /// </summary>
    public const string ServerAndCaller = "server+caller";

    /// <summary>The server that took the REFER sent it.</summary>
    public bool IsServersTry { get; init; }

    /// <summary>It says that the transferee is calling.</summary>
    public bool NamesCaller { get; init; }

    public bool NamesTarget { get; init; }

    /// <summary>It rests on a value that was made for this one transfer.</summary>
    public bool IsUnique => Evidence >= CallEvidence.SessionUri;

    public (CallEvidence, bool, bool) Strength => (Evidence, NamesReferrer, IsFromRecipient);

    public static CallFit Of(Attempt attempt, Transaction transaction)
    {
        Transaction delivered = attempt.Delivered;
        bool isRefused = delivered.Status >= 300 && !attempt.Refers.Exists(static refer => refer.Status < 300);
        if (isRefused || attempt.MemberOf(transaction.Leg) is not null)
            return default;

        Sighting invite = transaction.Request!, last = delivered.Request!;
        bool fromServer = attempt.IsServer(transaction.Source.Address) && invite.Vias == 1;
        ReadOnlySpan<byte> replaces = new Parameters(invite.Header(SipHeader.Replaces)).Token;
        ReadOnlySpan<byte> referrer = invite.Uri(SipHeader.ReferredBy);
        bool target = false, caller = false, referred = false, source = fromServer;
        foreach (Transaction refer in attempt.Refers)
        {
            if (refer.Request is not { } message)
                continue;
            if (!replaces.IsEmpty && replaces.SequenceEqual(new Parameters(message.ReferredReplaces()).Token))
                return new(CallEvidence.Replaces, "replaces") { IsServersTry = fromServer, NamesTarget = true };
            target = target || invite.NamesCallee(message.Uri(SipHeader.ReferTo));
            caller = caller || invite.NamesCaller(message.Uri(SipHeader.To)) || invite.IsFrom(message.RequestUri);
            referred = referred || SipValues.SameParty(referrer, message.Uri(SipHeader.ReferredBy)) || message.IsFrom(referrer);
            source |= refer.Destination.Address == transaction.Source.Address;
        }

        target = target || (attempt.Redirects?.Exists(contact => Identities.Resemble(invite.RequestUri, contact)) ?? false);
        bool isTargetSwapped = target && last != attempt.Request && Swaps(attempt.Request, last);
        if (isTargetSwapped && SipValues.SameParty(invite.RequestUri, last.Uri(SipHeader.ReferTo)))
            return new(CallEvidence.SessionUri, "refer-to") { NamesTarget = true };

        // A caller whom the server has let go may dial the target anew.
        long delay = transaction.Time - delivered.Time;
        bool isLetGo = attempt.TransfereeLeg is { Leg.Bye: not null }
            || (delivered.Ends && attempt.IsServer(transaction.Destination.Address) && !fromServer);
        if (isLetGo && !referred && delay > CallFinder.RelayTime)
            return default;

        caller = caller || invite.NamesCaller(OtherNameOfTransferee(attempt));
        var fit = new CallFit(default, "refer-to", referred, source)
        {
            IsServersTry = fromServer,
            NamesCaller = caller,
            NamesTarget = target,
        };
        if (target && caller)
        {
            bool isPrompt = referred || attempt.NewCallFit.Evidence != default || delay <= CorrelationOptions.TransactionTimeout;
            return fit.As(CallEvidence.TargetAndCaller, isPrompt ? "refer-to" : Member.Timing);
        }

        // The transferee may call under another name than the one that it was called by.
        if (target && source && referred)
            return fit.As(CallEvidence.TargetAndDevice, "refer-to");
        if (attempt.Members.Exists(static member => member is { Purpose: Purpose.New, Leg.Answered: not null }))
            return default;
        if (caller && referred)
            return fit.As(CallEvidence.CallerAndReferrer, fromServer ? "server+caller+referred-by" : NewCallMatcher.ReferredBy);
        if (fromServer && !attempt.HasReportedFailure
            && fit.AsServersTry(attempt, transaction) is { Evidence: not CallEvidence.None } servers)
            return servers;
        return target && source && ProvesNothing(attempt, invite) ? fit.As(CallEvidence.TargetAlone, Member.Timing) : default;
    }

    /// <summary>Whether a server put an identifier of its own in place of the target, rather than respelling the target.</summary>
    public static bool Swaps(SipMessage received, SipMessage sent)
    {
        ReadOnlySpan<byte> before = received.Uri(SipHeader.ReferTo), after = sent.Uri(SipHeader.ReferTo);
        if (after.IsEmpty || SipValues.SameParty(before, after) || new SipUri(before).User.IsEmpty)
            return false;
        string a = Party.Of(before), b = Party.Of(after);
        return a.ContainsAnyExceptInRange('0', '9') || b.ContainsAnyExceptInRange('0', '9')
            || !(a.EndsWith(b.TrimStart('0'), StringComparison.Ordinal) || b.EndsWith(a.TrimStart('0'), StringComparison.Ordinal));
    }

    /// <summary>Whether the server that has the REFER sent an INVITE just after it, or just after a try had failed.</summary>
    public static bool MayBeNextStep(Attempt attempt, Transaction invite) =>
        attempt.IsAtServer && IsNextStep(attempt, invite) && attempt.IsServer(invite.Source.Address);

    /// <summary>
    /// The transferee's name where the REFER's To may not give it: beyond a server, or in the call that the REFER is
    /// about.
    /// </summary>
    public static ReadOnlySpan<byte> OtherNameOfTransferee(Attempt attempt)
    {
        Member? call = attempt.TransfereeLeg
            ?? (attempt.Refers[0].IsInitial ? attempt.Members.Find(static member => member.Purpose == Purpose.Original) : null);
        return call is not null ? call.Leg.UriOf(!call.NearIsOwner)
            : attempt.IsAtServer ? Identities.ConnectedLater(attempt.Delivered.Leg, !attempt.Delivered.FromOwner, attempt.Start)
            : default;
    }

    /// <summary>Whether the caller's name is one that the transferee might use: its Contact, none, or the transferor's.</summary>
    private static bool ProvesNothing(Attempt attempt, SipMessage invite)
    {
        ReadOnlySpan<byte> recipient = attempt.Delivered.Request!.RequestUri;
        var contact = new SipUri(invite.Uri(SipHeader.Contact));
        bool isDevice = contact.HostPort.SequenceEqual(new SipUri(recipient).HostPort) && SipValues.SameParty(contact.Text, recipient);
        bool hidesCaller = invite.IsAnonymous() || invite.IsFrom(attempt.Request.Uri(SipHeader.From));
        return isDevice || (hidesCaller && !invite.Has(SipHeader.ReferredBy));
    }

    private static bool IsNextStep(Attempt attempt, Transaction invite) =>
        invite.Time - attempt.Delivered.LastTime <= CallFinder.RelayTime
        || attempt.Members.Exists(member => member is { IsServersTry: true, Leg.LastTry: { Status: >= 300 } failed }
            && invite.Time - failed.LastTime <= CallFinder.RelayTime);

    private CallFit AsServersTry(Attempt attempt, Transaction invite)
    {
        // A server that has both calls of an attended transfer joins them, and dials nobody.
        if (attempt.TargetLeg is not null && !NamesTarget)
            return default;
        if (NamesCaller && !invite.Request!.IsAnonymous())
            return As(CallEvidence.ServerAndCaller, ServerAndCaller);
        if (!IsNextStep(attempt, invite))
            return default;
        return NamesTarget ? As(CallEvidence.ServerAndTarget, "server+refer-to+relay-time")
            : NamesReferrer ? As(CallEvidence.ServerAndReferrer, "server+referred-by+relay-time")
            : default;
    }

    private CallFit As(CallEvidence evidence, string linkedBy) => this with { Evidence = evidence, LinkedBy = linkedBy };
}
