using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Reporting.Html;

/// <summary>Transfers over time, in a bounded number of bars that grow wider as the capture goes on.</summary>
internal sealed class Timeline(TimeZoneInfo zone)
{
    private const int MostBars = 80;
    private const int LeastBars = 20;

    /// <summary>In seconds. Each is a multiple of the one before, so bars merge exactly.</summary>
    private static readonly long[] Steps = [1, 5, 10, 30, 60, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86400];

    private static readonly Outcome[] FromTheBottom =
        [Outcome.Failed, Outcome.Rejected, Outcome.Cancelled, Outcome.Unknown, Outcome.Completed];

    private Dictionary<long, OutcomeCounts> _bars = [];
    private long _step = Steps[0];
    private long _first = long.MaxValue;
    private long _last = long.MinValue;

    public void Add(long time, Outcome outcome)
    {
        long second = Math.Max(time, 0) / CaptureTime.Second;
        (_first, _last) = (Math.Min(_first, second), Math.Max(_last, second));
        while ((_last / _step) - (_first / _step) >= MostBars)
            Widen();
        BarAt(second).Add(outcome);
    }

    public void Write(Markup html)
    {
        long span = (_last / _step) - (_first / _step) + 1;
        long count = Math.Max(span, LeastBars);
        long start = Math.Max((_first / _step) - ((count - span) / 2), 0) * _step;
        long tallest = _bars.Values.Max(bar => bar.Total);
        html.Add($"<section class=\"card\"><h2>Transfers over time <small>at most {Wording.Number(tallest)} in {Wording.Duration(_step * CaptureTime.Second)}</small></h2>");
        html.Add($"<svg class=\"timeline\" viewBox=\"0 0 {count} 100\" preserveAspectRatio=\"none\"");
        html.Add($" role=\"img\" aria-label=\"Transfers over time, by outcome\">");
        foreach ((long second, OutcomeCounts bar) in _bars.OrderBy(entry => entry.Key))
        {
            html.Add($"<g><title>{zone.DateAndTime(TimeOf(second))}: {bar.ToString()}</title>");
            double top = 100;
            foreach (Outcome outcome in FromTheBottom.Where(outcome => bar[outcome] > 0))
            {
                double height = 100.0 * bar[outcome] / tallest;
                top -= height;
                html.Add($"<rect class=\"{Names.Of(outcome)}\" x=\"{((second - start) / _step) + 0.1}\"");
                html.Add($" y=\"{top}\" width=\"0.8\" height=\"{height}\"/>");
            }
            html.Add($"</g>");
        }
        html.Add($"</svg><p class=\"axis\"><span>{zone.DateAndTime(TimeOf(start))}</span>");
        html.Add($"<span>{zone.DateTimeAndZone(TimeOf(start + (count * _step)))}</span></p></section>");
    }

    private static long TimeOf(long second) => Math.Min(second, long.MaxValue / CaptureTime.Second) * CaptureTime.Second;

    private OutcomeCounts BarAt(long second)
    {
        long key = second - (second % _step);
        return _bars.TryGetValue(key, out OutcomeCounts? bar) ? bar : _bars[key] = new OutcomeCounts();
    }

    private void Widen()
    {
        _step = _step < Steps[^1] ? Steps.First(step => step > _step) : _step * 2;
        Dictionary<long, OutcomeCounts> narrow = _bars;
        _bars = [];
        foreach ((long second, OutcomeCounts bar) in narrow)
        {
            foreach (Outcome outcome in FromTheBottom)
                BarAt(second).Add(outcome, bar[outcome]);
        }
    }
}
