namespace EctTrace.Capture.Tls;

/// <summary>A dictionary that forgets its oldest entry when it is full.</summary>
internal sealed class RecentTable<TKey, TValue>(int capacity) where TKey : notnull
{
    private readonly Dictionary<TKey, TValue> _values = [];
    private readonly Queue<TKey> _order = new();

    public int Count => _values.Count;

    public long Forgotten { get; private set; }

    public TValue? Find(TKey key) => _values.GetValueOrDefault(key);

    public void Set(TKey key, TValue value)
    {
        if (!_values.ContainsKey(key))
            _order.Enqueue(key);
        _values[key] = value;
        if (_order.Count <= capacity)
            return;
        _values.Remove(_order.Dequeue());
        Forgotten++;
    }
}
