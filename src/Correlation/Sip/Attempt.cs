using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>One attempt at a transfer while it is open: its REFERs and the legs gathered so far.</summary>
internal sealed class Attempt(Transaction first, long order)
{
    private readonly Transaction _first = first;
    private int _referWaits, _callWaits;

    public long Start { get; } = first.Time;

    /// <summary>Breaks ties between attempts that fall due together.</summary>
    public long Order { get; } = order;

    /// <summary>Every REFER transaction of the attempt: each hop, each try after a challenge, and the abort.</summary>
    public List<Transaction> Refers { get; } = new(2);

    public List<Member> Members { get; } = new(4);

    /// <summary>The calls that it holds a watch on.</summary>
    public List<Call> Calls { get; } = new(4);

    /// <summary>Its latest wait in the <see cref="WaitList"/> for further REFERs.</summary>
    public ref int ReferWaits => ref _referWaits;

    /// <summary>The same for the new call.</summary>
    public ref int CallWaits => ref _callWaits;

    public Sighting Request { get; } = first.Request!;

    /// <summary>
    /// False if it began with an INVITE with Replaces whose REFER was not seen. That is then its <see cref="Request"/>.
    /// </summary>
    public bool HasRefer => _first.Method == SipMethod.Refer;

    /// <summary>It began without a REFER, and one has turned up since, as it does when a tap's clock is behind.</summary>
    public bool IsDuplicate => !HasRefer && Calls.Exists(call => call.Attempts.Exists(other => other.HasRefer
        && other.Members.Exists(
            member => member.Purpose == Purpose.Consultation && MemberOf(member.Leg)?.Purpose == Purpose.Consultation)));

    /// <summary>The REFER asks for something other than a transfer, and is followed only to be counted once.</summary>
    public bool IsOther { get; set; }

    /// <summary>The best evidence for the new call that it holds.</summary>
    public CallFit NewCallFit { get; set; }

    /// <summary>The latest REFER has reached a server that ends the dialog, and so may carry the transfer out itself.</summary>
    public bool IsAtServer { get; private set; }

    /// <summary>The leg between that server and the transferee, if it is known.</summary>
    public Member? TransfereeLeg { get; private set; }

    /// <summary>The leg of the consultation call between that server and the target.</summary>
    public Member? TargetLeg => IsAtServer ? BeyondServer(Purpose.Consultation) : null;

    /// <summary>Whether whoever took the REFER has reported that the transfer failed.</summary>
    public bool HasReportedFailure => Delivered is { Ends: true } delivered
        && delivered.Leg.Recent.Exists(notify => notify.Sipfrag >= 300 && notify.Refer?.CSeq == delivered.CSeq);

    /// <summary>Another attempt waits for an INVITE that looks just like this one's.</summary>
    public bool IsContested { get; set; }

    /// <summary>What <see cref="PartySieve"/> made of it, when it had so many REFERs.</summary>
    public (int Refers, UInt128 Parties) Sieve { get; set; }

    /// <summary>The Contacts of redirections that the new call received.</summary>
    public List<byte[]>? Redirects { get; set; }

    /// <summary>The transferor has a call with the target that the REFER does not name.</summary>
    public bool LeftConsultationOut { get; set; }

    public long LastMessage { get; set; } = first.Time;

    /// <summary>When it is next looked at. It is <see cref="long.MaxValue"/> while it is not queued.</summary>
    public long Due { get; set; } = long.MaxValue;

    /// <summary>It met a limit on legs or REFERs, and has left something out.</summary>
    public bool IsOverfull { get; set; }

    public Alarm Alarm => field ??= new(this);

    public bool IsClosed => Alarm.Attempt is null;

    /// <summary>The latest REFER that asks for the transfer, which is the one nearest to the transferee.</summary>
    public Transaction Delivered => Refers.FindLast(static refer => refer.Request is not null && !refer.IsAbort) ?? _first;

    /// <summary>Works out <see cref="IsAtServer"/> and <see cref="TransfereeLeg"/> after a REFER has been added.</summary>
    public void LocateServer(NodeMap nodes)
    {
        TransfereeLeg = BeyondServer(Purpose.Original);
        IsAtServer = TransfereeLeg is not null || ServerSigns.IsRecipientOf(Delivered, nodes);
    }

    /// <summary>Whether the server that has the REFER sends from this address.</summary>
    public bool IsServer(Address address) =>
        IsAtServer && (Delivered.Destination.Address == address || TransfereeLeg?.NearAddress == address);

    public Member? MemberOf(Leg leg)
    {
        foreach (Member member in Members)
        {
            if (member.Leg == leg)
                return member;
        }

        return null;
    }

    public bool Has(Purpose purpose)
    {
        foreach (Member member in Members)
        {
            if ((member.Purpose & purpose) != 0)
                return true;
        }

        return false;
    }

    private Member? BeyondServer(Purpose purpose)
    {
        Address server = Delivered.Destination.Address;
        foreach (Member member in Members)
        {
            if (member.Nearer is not null && (member.Purpose & purpose) != 0
                && Members.Find(member.WasFoundFrom)?.FarAddress == server && !Refers.Exists(refer => refer.Leg == member.Leg))
            {
                return member;
            }
        }

        return null;
    }
}

/// <summary>Stands for an attempt in the timer queue, and is emptied when that closes: a timer that was overtaken stays queued for minutes.</summary>
internal sealed class Alarm(Attempt attempt)
{
    public Attempt? Attempt { get; set; } = attempt;
}
