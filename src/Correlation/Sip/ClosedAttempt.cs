using EctTrace.Capture;

namespace EctTrace.Correlation.Sip;

/// <summary>An attempt on its way to the thread that lays it out, which must be alone with its transactions.</summary>
/// <param name="decided">Every step was seen or timed out; otherwise the observation ended first.</param>
internal sealed class ClosedAttempt(Attempt attempt, long observedUntil, bool decided, List<Loss> losses)
{
    private List<(Call Shared, Func<Call> Copy)>? _shared;

    public List<Transaction> Refers { get; private set; } = [.. attempt.Refers];

    public List<Member> Members { get; private set; } = losses.Exists(static loss => loss.Kind == LossKind.Ambiguous)
        ? attempt.Members.ConvertAll(static member => member.Purpose == Purpose.New ? member with { LinkedBy = Member.Timing } : member)
        : [.. attempt.Members];

    public long Start { get; } = attempt.Start;

    public bool LeftConsultationOut { get; } = attempt.LeftConsultationOut;

    public long ObservedUntil { get; } = observedUntil;

    public bool Decided { get; } = decided;

    public List<Loss> Losses { get; } = losses;

    /// <summary>Notes that another attempt goes on using this call.</summary>
    public void Share(Call call) => (_shared ??= []).Add((call, call.Snapshot(Start, FirstsIn(call))));

    /// <summary>Puts private copies in place of the shared calls.</summary>
    public ClosedAttempt Detach()
    {
        foreach (var (shared, makeCopy) in _shared ?? [])
        {
            Call copy = makeCopy();
            Refers = Refers.ConvertAll(refer => refer.Leg.Call == shared ? copy.TransactionOf(refer.First)! : refer);
            Members = [.. Members.Select(member => member.Leg.Call == shared ? member with { Leg = copy.TransactionOf(member.Leg.First)!.Leg } : member).DistinctBy(member => member.Leg)];
        }

        _shared = null;
        return this;
    }

    /// <summary>The messages by which this attempt's legs and REFERs are found again in a copy.</summary>
    private HashSet<Calls.Sighting> FirstsIn(Call call) =>
        [.. Members.Where(member => member.Leg.Call == call).Select(member => member.Leg.First), .. Refers.Select(refer => refer.First)];
}
