using System.Runtime.CompilerServices;
using EctTrace.Correlation.Calls;

namespace EctTrace.Correlation.Sip;

/// <summary>What a dialog is to a transfer. An in-dialog REFER makes one dialog both <see cref="Original"/> and <see cref="Refer"/>.</summary>
[Flags]
internal enum Purpose
{
    Original = 1,
    Refer = 2,
    Consultation = 4,
    New = 8,
}

/// <summary>A leg's part in an attempt.</summary>
/// <param name="NearIsOwner">Whether the leg's owner stands on the near side: the transferor's, or in the new call the transferee's.</param>
/// <param name="LinkedBy">What its link to the attempt rests on.</param>
internal sealed record Member(Leg Leg, Purpose Purpose, bool NearIsOwner, string LinkedBy)
{
    /// <summary>The link of last resort, which never supports a fail.</summary>
    public const string Timing = "timing";

    public bool IsWeak => LinkedBy == Timing;

    /// <summary>The far side's tag, where a header or the REFER tells which of several forks is meant; otherwise 0.</summary>
    public ulong PeerTag { get; init; }

    /// <summary>A leg has one part in an attempt, so there is no need to compare the fields.</summary>
    public bool Equals(Member? other) => ReferenceEquals(this, other);

    public override int GetHashCode() => RuntimeHelpers.GetHashCode(this);
}

/// <summary>One attempt at a transfer while it is open: its REFERs and the legs gathered so far.</summary>
internal sealed class Attempt(Transaction first, long order)
{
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

    /// <summary>The REFER asks for something other than a transfer, and is followed only to be counted once.</summary>
    public bool IsOther { get; set; }

    /// <summary>How well the new call that it holds fits, or 0.</summary>
    public int NewCallScore { get; set; }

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
    public Transaction Delivered => Refers.FindLast(static refer => refer.Request is not null && !refer.IsAbort) ?? Refers[0];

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
}

/// <summary>Stands for an attempt in the timer queue, and is emptied when that closes: a timer that was overtaken stays queued for minutes.</summary>
internal sealed class Alarm(Attempt attempt)
{
    public Attempt? Attempt { get; set; } = attempt;
}
