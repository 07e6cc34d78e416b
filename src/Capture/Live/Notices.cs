namespace EctTrace.Capture.Live;

/// <summary>Passes on warnings from any thread, and keeps one that recurs from filling the log.</summary>
internal sealed class Notices(Action<string> warn)
{
    private const long Interval = 60 * CaptureTime.Second;

    private readonly Dictionary<string, long> _lastSaid = [];

    public void Say(string message) => warn(message);

    /// <summary>Says it unless the topic came up in the last minute. Topics must not hold text from the wire, since they are kept.</summary>
    public void Recurring(string topic, Func<string> message)
    {
        long now = SteadyClock.Now;
        lock (_lastSaid)
        {
            if (_lastSaid.TryGetValue(topic, out long last) && now - last < Interval)
                return;
            _lastSaid[topic] = now;
        }

        warn(message());
    }
}
