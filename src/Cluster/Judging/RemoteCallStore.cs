using System.Runtime.InteropServices;
using EctTrace.Cluster.Format;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Cluster.Judging;

/// <summary>
/// Shows the correlator all the cluster's calls. Before a lookup reaches the local store, the calls that it would find are
/// fetched from the workers, so the result is that of one machine whatever the correlator asks for.
/// Guessing what it will ask next only saves round trips.
/// </summary>
/// <param name="receive">Takes each call, or the new messages of a held one, into the local store.</param>
internal sealed class RemoteCallStore(CallStore local, LinkKeys keys, IWorkers workers, Action<CallPart, LinkKeys> receive) : ICallStore
{
    /// <summary>After this many rounds in one step, guessing too much is cheaper than going on.</summary>
    private const int CautiousRounds = 12;

    private readonly Dictionary<CallRecord, (int Count, long Since)> _watches = [];
    private readonly Dictionary<ulong, int> _wants = [];
    private readonly HashSet<ulong> _held = [];

    // What has been asked in this step, and what the next round will ask besides.
    private readonly Dictionary<ulong, int> _askedCarriers = [];
    private readonly HashSet<ulong> _askedNewCarriers = [], _crowded = [], _guessedHeld = [];
    private readonly List<KeyAsk> _guesses = [];
    private readonly List<CallPart> _unguessed = [];
    private long? _step;
    private int _round;

    /// <summary>The capture time of what the engine is working on.</summary>
    public long Now { get; set; }

    public long WatchedSince => _watches.Count == 0 ? long.MaxValue : _watches.Values.Min(watch => watch.Since);

    /// <summary>Fetches the step's messages of the calls that are held, the calls with a REFER, and those that gain a wanted key.</summary>
    public List<Answer> BeginStep(long step)
    {
        (_step, _round) = (step, 0);
        _held.RemoveWhere(id => local.Watch(LinkKeys.FromHash(id), 0, null, []) == 0);
        foreach (ulong key in _wants.Keys)
            Guess(new KeyAsk(key, KeyAsk.NewCarriers));
        foreach (LinkKey key in _watches.Keys.SelectMany(call => call.Keys.ToArray()))
            Guesses.ForKey(key.Hash, Guess);
        return AskWorkers();
    }

    public void EndStep()
    {
        _step = null;
        _askedCarriers.Clear();
        _askedNewCarriers.Clear();
        _crowded.Clear();
        _guessedHeld.Clear();
        _guesses.Clear();
        _unguessed.Clear();
    }

    /// <summary>Call it just before a message goes to the local store, which must number it by its place and not by its arrival.</summary>
    public void Expect(Record record, bool isReplay)
    {
        local.SetNextSequence(record.Position.Ordinal);
        if (isReplay && SipView.Parse(record.Text, out _, out SipView message) == SipError.None)
            _held.Add(keys.Of(LinkKind.CallId, message.CallId).Hash);
    }

    public IEnumerable<Sighting> AllSightings()
    {
        List<CallRecord> calls = [];
        foreach (ulong id in _held)
            local.Watch(LinkKeys.FromHash(id), 1, null, calls);
        calls.ForEach(local.Release);
        return calls.SelectMany(call => call.Messages);
    }

    public CallRecord? Watch(ReadOnlySpan<byte> callId)
    {
        NeedCarriers(keys.Of(LinkKind.CallId, callId), 1);
        CallRecord? call = local.Watch(callId);
        if (call is not null)
            NoteWatch(call);
        return call;
    }

    public void Watch(CallRecord call)
    {
        local.Watch(call);
        NoteWatch(call);

        // The call has joined a transfer, so its other legs are asked for next.
        if (_step is not null)
            GuessForHeld(call.Keys[0].Hash);
    }

    public int Watch(LinkKey key, int most, CallRecord? known, List<CallRecord> into)
    {
        NeedCarriers(key, most);
        int before = into.Count;
        int count = local.Watch(key, most, known, into);
        for (int i = before; i < into.Count; i++)
            NoteWatch(into[i]);
        return count;
    }

    public void Release(CallRecord call)
    {
        local.Release(call);
        if (--CollectionsMarshal.GetValueRefOrAddDefault(_watches, call, out _).Count <= 0)
            _watches.Remove(call);
    }

    public void Want(LinkKey key)
    {
        bool hasAllCarriers = _held.Contains(key.Hash) || (_askedCarriers.ContainsKey(key.Hash) && !_crowded.Contains(key.Hash));
        if (!hasAllCarriers && !_askedNewCarriers.Contains(key.Hash))
            Fetch(new KeyAsk(key.Hash, KeyAsk.NewCarriers));
        CollectionsMarshal.GetValueRefOrAddDefault(_wants, key.Hash, out _)++;
        local.Want(key);
    }

    public void Unwant(LinkKey key)
    {
        if (--CollectionsMarshal.GetValueRefOrAddDefault(_wants, key.Hash, out _) <= 0)
            _wants.Remove(key.Hash);
        local.Unwant(key);
    }

    private void NoteWatch(CallRecord call)
    {
        ref (int Count, long Since) watch = ref CollectionsMarshal.GetValueRefOrAddDefault(_watches, call, out bool isWatched);
        watch = isWatched ? (watch.Count + 1, Math.Min(watch.Since, Now)) : (1, Now);
    }

    private void NeedCarriers(LinkKey key, int most)
    {
        bool isKnown = key.Kind == LinkKind.CallId ? _held.Contains(key.Hash) : !Guesses.IsIndexed(key.Kind);
        if (!isKnown && !HasAsked(new KeyAsk(key.Hash, most)))
            Fetch(new KeyAsk(key.Hash, most));
    }

    private bool HasAsked(KeyAsk ask) => ask.Most == KeyAsk.NewCarriers
        ? _askedNewCarriers.Contains(ask.Hash)
        : _askedCarriers.TryGetValue(ask.Hash, out int most) && (most >= ask.Most || !_crowded.Contains(ask.Hash));

    private void Guess(KeyAsk ask)
    {
        if (_held.Contains(ask.Hash))
            GuessForHeld(ask.Hash);
        else if (!HasAsked(ask))
            _guesses.Add(ask);
    }

    /// <summary>A call that a REFER names may be here already, so that no answer would bring its keys.</summary>
    private void GuessForHeld(ulong id)
    {
        if (!_guessedHeld.Add(id))
            return;
        List<CallRecord> found = [];
        local.Watch(LinkKeys.FromHash(id), 1, null, found);
        found.ForEach(local.Release);
        foreach (LinkKey key in found.SelectMany(call => call.Keys.ToArray()))
            Guesses.ForKey(key.Hash, Guess);
    }

    private void GuessFor(CallPart call)
    {
        _guessedHeld.Add(call.Id);
        Guesses.ForCall(call, keys, Guess);
    }

    private void Fetch(KeyAsk ask)
    {
        if (_step is null)
            return;
        if (_round > CautiousRounds)
        {
            _unguessed.ForEach(GuessFor);
            _unguessed.Clear();
        }

        if (Guesses.IsPassage(ask.Hash) && !_askedCarriers.ContainsKey(ask.Hash))
            Guesses.AfterPassage(LinkKeys.FromHash(ask.Hash), Guess);
        _guesses.Add(ask);
        AskWorkers();
    }

    private List<Answer> AskWorkers()
    {
        KeyAsk[] asks = [.. _guesses.Distinct()];
        _guesses.Clear();
        List<Answer> answers = workers.Ask(_step!.Value, _round, _round == 0 ? [.. _held] : [], asks);
        foreach (KeyAsk ask in asks)
        {
            if (ask.Most == KeyAsk.NewCarriers)
                _askedNewCarriers.Add(ask.Hash);
            else
                _askedCarriers[ask.Hash] = Math.Max(ask.Most, _askedCarriers.GetValueOrDefault(ask.Hash));
        }

        _crowded.UnionWith(answers.SelectMany(answer => answer.Crowded));
        Take(answers);
        _round++;
        return answers;
    }

    private void Take(List<Answer> answers)
    {
        // A restarted worker does not know what has been sent, and two workers may hold one partition.
        HashSet<ulong> taken = _round == 0 ? [] : _held;
        List<CallPart> calls = [];
        foreach (Answer answer in answers)
        {
            int first = calls.Count;
            calls.AddRange(answer.Calls.Where(call => !taken.Contains(call.Id)));
            taken.UnionWith(calls[first..].Select(call => call.Id));
        }

        HashSet<ulong> dormant = _round == 0 ? [.. _held.Except(_watches.Keys.Select(call => call.Keys[0].Hash))] : [];
        _held.UnionWith(calls.Select(call => call.Id));
        Dictionary<ulong, int> carriers = new(calls.CountBy(call => call.Key));
        foreach (CallPart call in calls)
        {
            receive(call, keys);

            // The other legs of a call that lies dormant or only passed a server are hardly ever asked for, and those
            // of a crowd seldom.
            if (dormant.Contains(call.Id) ? !Guesses.HasRefer(call) : Guesses.IsPassage(call.Key))
                continue;
            if (call.Key == 0 || carriers[call.Key] <= Guesses.MostLegs)
                GuessFor(call);
            else
                _unguessed.Add(call);
        }
    }
}
