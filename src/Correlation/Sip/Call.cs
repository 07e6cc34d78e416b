using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>The messages of one watched Call-ID, sorted into legs and transactions.</summary>
internal sealed class Call(CallRecord record)
{
    /// <summary>A copy keeps this many messages from the start of a long call, and as many from just before the transfer.</summary>
    private const int ContextMessages = 128;

    private readonly List<Sighting> _history = record.Messages;
    private Few<Leg> _legs;
    private Few<Entry> _entries = new(record.Messages.Count + 16);
    private Few<Attempt> _attempts;

    public CallRecord Record { get; } = record;

    public ReadOnlySpan<Leg> Legs => _legs.Items;

    public ReadOnlySpan<Entry> Entries => _entries.Items;

    /// <summary>The open attempts that it belongs to, oldest first.</summary>
    public ReadOnlySpan<Attempt> Attempts => _attempts.Items;

    public bool Trimmed { get; private init; } = record.Trimmed;

    /// <summary>The store has dropped part of the history since this was made from it.</summary>
    public bool IsStale => _history != Record.Messages;

    /// <summary>The record's call, up to date.</summary>
    public static Call Of(CallRecord record)
    {
        if (record.Owner is not Call call)
            record.Owner = call = new(record);
        while (call.Entries.Length < call._history.Count)
            call.Add(call._history[call.Entries.Length]);
        return call;
    }

    public void Join(Attempt attempt) => _attempts.Add(attempt);

    public void Leave(Attempt attempt) => _attempts.RemoveAt(Attempts.PlaceOf(attempt));

    /// <summary>What another thread needs to make its own copy, for a transfer that began at a time.</summary>
    /// <param name="needed">Messages that the copy must hold, wherever they stand.</param>
    public Func<Call> Snapshot(long start, HashSet<Sighting> needed)
    {
        Entry[] entries = [.. Entries];
        int recent = Math.Max(0, Array.FindLastIndex(entries, entry => entry.Sighting.Envelope.Time < start) - ContextMessages);
        bool whole = recent <= ContextMessages;
        Sighting[] sightings = [.. entries.Select(entry => entry.Sighting).Where((sighting, i) => i < ContextMessages || i >= recent || needed.Contains(sighting))];
        var copy = new Call(new CallRecord(Record.CallId, Record.Started, [], default)) { Trimmed = Trimmed || !whole };
        return () =>
        {
            Array.ForEach(sightings, copy.Add);
            return copy;
        };
    }

    public Transaction? TransactionOf(Sighting sighting)
    {
        for (int i = Entries.Length - 1; i >= 0; i--)
        {
            if (Entries[i].Sighting == sighting)
                return Entries[i].Transaction;
        }

        return null;
    }

    /// <summary>The leg that two tags name in either order; failing that, the one that they were most likely meant to name.</summary>
    public Leg? LegNamed(ulong a, ulong b) =>
        Legs.Find(leg => (leg.Tag == a && leg.HasPeer(b)) || (leg.Tag == b && leg.HasPeer(a)))
        ?? Legs.Find(leg => leg.Tag == a || leg.Tag == b || (a != 0 && leg.HasPeer(a)) || (b != 0 && leg.HasPeer(b)))
        ?? Legs.Find(leg => leg.Answered is not null)
        ?? (Legs is [var first, ..] ? first : null);

    private void Add(Sighting sighting)
    {
        SipView message = sighting.View;
        ulong from = SipValues.Hash(message.FromTag), to = SipValues.Hash(message.ToTag);
        Leg? leg = null;
        for (int i = Legs.Length - 1; i >= Math.Max(0, Legs.Length - Leg.Lookback) && leg is null; i--)
        {
            if (Legs[i].Tag == from || (to != 0 && Legs[i].Tag == to))
                leg = Legs[i];
        }

        if (leg is null)
            _legs.Add(leg = new(this, from, sighting));
        Transaction transaction = leg.Add(sighting, from, to, out bool isNew);
        _entries.Add(new(sighting, transaction, !isNew));
    }

    public readonly record struct Entry(Sighting Sighting, Transaction Transaction, bool IsRepeat);
}
