using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>One step of a path: the leg that it belongs to and the endpoints on either side.</summary>
internal readonly record struct Hop(Member Member, Endpoint Near, Endpoint Far);

/// <summary>
/// One call from end to end, as a path of hops. Place 0 is the near party, <see cref="End"/> the far one, and the places
/// between are servers. Places come from the way that requests were passed on, so one address may stand at several.
/// </summary>
internal sealed class Conversation
{
    private readonly List<Transaction> _refers;
    private Few<Transaction> _transactions;

    /// <param name="refers">The attempt's own REFERs.</param>
    public Conversation(Purpose purpose, List<Member> members, List<Transaction> refers)
    {
        (Members, _refers, Purpose) = (members, refers, purpose);
        int count = 0;
        foreach (Member member in members)
        {
            IsMixed |= member.Purpose != purpose;
            HopChains.LinkWithin(member.Leg.Transactions);
            count += member.Leg.Transactions.Length;
        }

        _transactions = new(count);
        List<Member> path = members.Count == 1 ? members : OrderLegs(members);
        foreach (Member member in path)
            AddHops(member);
        foreach (Member member in members)
            Place(member, path.Holds(member));
        if (members.Count > 1)
            HopChains.LinkAcross(Transactions, End);
        MarkForks();
        Servers = new Server?[End + 1];
    }

    public Purpose Purpose { get; }

    public List<Member> Members { get; }

    /// <summary>On some hops the REFER has a dialog of its own, which runs beside the call's.</summary>
    public bool IsMixed { get; }

    public List<Hop> Hops { get; } = new(2);

    /// <summary>All that were placed on the path, leg by leg.</summary>
    public ReadOnlySpan<Transaction> Transactions => _transactions.Items;

    /// <summary>The server at each place, and null at both ends.</summary>
    public Server?[] Servers { get; private set; }

    public int End => Hops.Count;

    public Role NearRole => Purpose == Purpose.New ? Role.Transferee : Role.Transferor;

    public Role FarRole => (Purpose & (Purpose.Consultation | Purpose.New)) != 0 ? Role.Target : Role.Transferee;

    /// <summary>The first hop of the INVITE that set the call up, or of its last try.</summary>
    public Transaction? Setup { get; private set; }

    /// <summary>The endpoint that a place shows towards the near end, or at the near end its only one.</summary>
    public Endpoint EndpointAt(int place) => place == 0 ? Hops[0].Near : Hops[place - 1].Far;

    public bool IsAt(int place, Address address) => (place > 0 && Hops[place - 1].Far.Address == address) || (place < End && Hops[place].Near.Address == address);

    /// <summary>Whether the server at a place ends one dialog and starts another.</summary>
    public bool SplitsAt(int place) => Hops[place - 1].Member != Hops[place].Member;

    /// <summary>Makes the far end a server, beyond which the call was not seen.</summary>
    public void ExtendUnseen()
    {
        Hops.Add(new(Hops[^1].Member, Hops[^1].Far, default));
        Servers = [.. Servers, null];
    }

    /// <summary>The legs that carry the call, from near to far.</summary>
    private List<Member> OrderLegs(List<Member> members)
    {
        // Where a server connected two calls that were set up apart, each is put in order by itself.
        int bridges = members.Max(static member => member.Bridges);
        if (members.Exists(member => member.Bridges != bridges))
            return
            [
                .. OrderLegs(members.FindAll(member => member.Bridges < bridges)),
                .. OrderLegs(members.FindAll(member => member.Bridges == bridges)),
            ];
        if (members.TrueForAll(static member => member.Leg.Invite is not null))
        {
            List<Member> path = LegOrder.PathOf(members);
            if (members.TrueForAll(member => path.Holds(member) || ReferOn(member) is null))
                return path;
        }

        // With a call's start unseen, the REFER gives the order; failing that, the order in which headers named the legs.
        List<Member> referred = [];
        foreach (Member member in members)
        {
            if (ReferOn(member) is not { } refer || (members.Count(other => ReferOn(other)?.SharesHop(refer) == true) > 1 && SipValues.InvitesRetry(refer.Status)))
                continue;
            int place = referred.Count;
            while (place > 0 && !HopChains.IsUpstream(ReferOn(referred[place - 1])!, refer))
                place--;
            referred.Insert(place, member);
        }

        return referred.Count > 0 ? referred : members;
    }

    private Transaction? ReferOn(Member member)
    {
        Transaction? last = null;
        foreach (Transaction refer in _refers)
        {
            if (refer.Leg == member.Leg && !refer.IsAbort && refer.FromOwner == member.NearIsOwner)
                last = refer;
        }

        return last?.Head();
    }

    /// <summary>A leg's hops are those of its longest chain. Requests inside the dialog know best: a proxy may leave after the INVITE.</summary>
    private void AddHops(Member member)
    {
        Transaction best = member.Leg.Transactions[0].Head();
        int bestScore = 0;
        foreach (Transaction head in member.Leg.Transactions)
        {
            if (head.Previous is not null || head.Method == SipMethod.Cancel)
                continue;
            bool setup = head.IsSetup || head.Next?.IsSetup == true;
            int score = Purpose == Purpose.New ? !setup ? 0 : head.Succeeded ? 2 : 1
                : setup ? 1 : (4 * head.Length()) + (_refers.Holds(head) ? 2 : head.Request is null ? 0 : 1);
            if (score > bestScore || (score == bestScore && setup))
                (best, bestScore) = (head, score);
        }

        int first = Hops.Count;
        bool forward = best.FromOwner == member.NearIsOwner;
        for (Transaction? hop = best; hop is not null; hop = hop.Next)
        {
            if (forward)
                Hops.Add(new(member, hop.Source, hop.Destination));
            else
                Hops.Insert(first, new(member, hop.Destination, hop.Source));
        }
    }

    private void Place(Member member, bool onPath)
    {
        int low = 0, high = End;
        while (onPath && Hops[low].Member != member)
            low++;
        while (onPath && Hops[high - 1].Member != member)
            high--;

        foreach (Transaction transaction in member.Leg.Transactions)
        {
            Place(transaction, transaction.FromOwner == member.NearIsOwner, low, high);
            transaction.IsAside = (!onPath && !IsMixed && !transaction.IsAbort)
                || (member.PeerTag != 0 && transaction.PeerTag != member.PeerTag && !transaction.IsInitial && member.Leg.AreForks(member.PeerTag, transaction.PeerTag));
            transaction.IsForeign = transaction.Method switch
            {
                SipMethod.Refer => !_refers.Holds(transaction),
                SipMethod.Notify or SipMethod.Subscribe => transaction.Refer is not { } refer || !_refers.Holds(refer),
                _ => false,
            };
            (transaction.Conversation, transaction.Index) = (this, Transactions.Length);
            _transactions.Add(transaction);
        }
    }

    /// <summary>Finds the places whose addresses fit best. A request that fits none went past the servers, from end to end of its leg.</summary>
    private void Place(Transaction transaction, bool forward, int low, int high)
    {
        if (transaction.From >= 0)
            return;
        var (start, end, step) = forward ? (low, high, 1) : (high, low, -1);
        (transaction.From, transaction.To) = (start, end);
        if (high - low == 1)
            return;

        if (transaction.Previous is { } previous)
            Place(previous, forward, low, high);
        if (transaction.Previous is { } placed && placed.To != end)
        {
            transaction.From = placed.To;
        }
        else
        {
            for (int place = start, best = 0; place != end; place += step)
            {
                if (Likeness(transaction.Source, forward ? Hops[place].Near : Hops[place - 1].Far) is var likeness && likeness > best)
                    (transaction.From, best) = (place, likeness);
            }
        }

        for (int place = transaction.From + step, best = 0; place != end + step; place += step)
        {
            if (Likeness(transaction.Destination, forward ? Hops[place - 1].Far : Hops[place].Near) is var likeness && likeness > best)
                (transaction.To, best) = (place, likeness);
        }
    }

    private static int Likeness(Endpoint a, Endpoint b) => a.Address != b.Address ? 0 : a.Port == b.Port ? 2 : 1;

    /// <summary>Sets aside every INVITE that starts the call, other than the chain that was answered or else tried last.</summary>
    private void MarkForks()
    {
        foreach (Transaction transaction in Transactions)
        {
            if (transaction.IsSetup && !transaction.IsAside && transaction.Head() is var head
                && (Setup is null || (head.Succeeded, Rank(head), head.Time).CompareTo((Setup.Succeeded, Rank(Setup), Setup.Time)) > 0))
            {
                Setup = head;
            }
        }

        foreach (Transaction transaction in Transactions)
        {
            bool chosen = false;
            for (Transaction? hop = Setup; hop is not null && transaction.IsSetup; hop = hop.Next)
                chosen |= hop == transaction;
            transaction.IsAside |= transaction.IsSetup && !chosen;
        }

        // A hop whose forerunner the tap missed must not pass for the caller's own.
        int Rank(Transaction head) => head.From == 0 || head.From == End ? 1 : 0;
    }
}
