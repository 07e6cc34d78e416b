using EctTrace.Engine;
using EctTrace.Reporting.Metrics;

namespace EctTrace.Web;

/// <summary>What a long run tells of itself over HTTP. The engine's thread writes it, and the server's threads read it.</summary>
internal sealed class LiveState
{
    public Summary Summary { get; set; } = new();

    /// <summary>Each writes some families of <c>/metrics</c>.</summary>
    public Registry<Action<MetricsText>> Metrics { get; } = [];

    /// <summary>Each says what is wrong at present, or null.</summary>
    public Registry<Func<string?>> Health { get; } = [];

    /// <summary>Each says what the page's reader should know though all is well now, or null.</summary>
    public Registry<Func<string?>> Remarks { get; } = [];

    public IReadOnlyList<string> Troubles => [.. Health.Select(check => check()).OfType<string>()];

    /// <summary>All that a page should say above its transfers.</summary>
    public IEnumerable<string> Notices => Troubles.Concat(Remarks.Select(remark => remark()).OfType<string>()).Concat(Summary.Advice);

    public string MetricsText()
    {
        var text = new MetricsText();
        TrafficMetrics.Write(text, Summary);
        foreach (Action<MetricsText> write in Metrics)
            write(text);
        return text.ToString();
    }
}
