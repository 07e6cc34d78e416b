using System.Collections;
using System.Collections.Concurrent;
using EctTrace.Cluster.Format;
using EctTrace.Cluster.Nats;

namespace EctTrace.Cluster.Judging;

/// <summary>The name of each source that a frame can cite, as <c>forwarder:source</c>. It grows, and any thread may read it.</summary>
internal sealed class SourceList(Streams streams, CancellationToken stop) : IReadOnlyList<string>
{
    private const int MostForwarders = 1000;

    private readonly ConcurrentDictionary<int, string> _names = new();
    private readonly Queue<(ulong Sequence, SourceNames Sources)> _stored = new();
    private volatile int _count;

    public int Count => _count;

    public string this[int index] => _names.GetValueOrDefault(index) ?? $"source {index}";

    /// <summary>Reads the names that earlier judges stored.</summary>
    public void Load(int count)
    {
        _count = count;
        for (ulong after = 0; streams.State.NextAsync(Topics.Sources, after, stop).Await() is { } entry; after = entry.Sequence)
        {
            if (entry.Bytes is { } json)
                Note(entry.First, ControlJson.Read<SourceNames>(json));
        }
    }

    /// <param name="names">Null if the mark that held them was discarded.</param>
    public void Add(Tap tap, string[]? names)
    {
        IEnumerable<string> own = names ?? Enumerable.Range(0, tap.Id.SourceCount).Select(index => $"source {index}");
        var sources = new SourceNames(tap.FirstSource, [.. own.Select(name => $"{tap.Id.Name}:{name}")]);
        Note(streams.State.PutAsync(Topics.Sources, ControlJson.Write(sources), stop).Await().First, sources);
        if (_stored.Count <= MostForwarders)
            return;
        SourceNames oldest = _stored.Dequeue().Sources;
        for (int index = 0; index < oldest.Names.Length; index++)
            _names.TryRemove(oldest.FirstSource + index, out _);
        streams.State.PurgeAsync(Topics.Sources, _stored.Peek().Sequence, stop).Await();
    }

    public IEnumerator<string> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private void Note(ulong sequence, SourceNames sources)
    {
        for (int index = 0; index < sources.Names.Length; index++)
            _names[sources.FirstSource + index] = sources.Names[index];
        _count = Math.Max(_count, sources.FirstSource + sources.Names.Length);
        _stored.Enqueue((sequence, sources));
    }
}
