using System.Globalization;
using System.Text;

namespace EctTrace.Reporting.Metrics;

/// <summary>Writes Prometheus's text format. Names are given without the <c>ecttrace_</c> that starts them all.</summary>
internal sealed class MetricsText
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly StringBuilder _text = new();
    private string _family = "";

    /// <summary>Starts a family, to which the samples that follow belong. The name must end in <c>_total</c>.</summary>
    public MetricsText Counter(string name, string help) => Family(name, "counter", help);

    public MetricsText Gauge(string name, string help) => Family(name, "gauge", help);

    /// <summary>Adds a sample. No label may come from the wire: each value makes a series that the server keeps for ever.</summary>
    public MetricsText Sample(double value, params ReadOnlySpan<(string Name, string Value)> labels) => Line("", value, labels);

    /// <summary>Adds a sample for each item.</summary>
    public MetricsText Samples<T>(IEnumerable<T> items, string label, Func<T, string> nameOf, Func<T, double> valueOf)
    {
        foreach (T item in items)
            Sample(valueOf(item), (label, nameOf(item)));
        return this;
    }

    /// <param name="counts">How many fell into each bucket alone, with one more for those above the last bound.</param>
    public MetricsText Histogram(string name, string help, ReadOnlySpan<double> bounds, ReadOnlySpan<long> counts, double sum)
    {
        Family(name, "histogram", help);
        long total = 0;
        for (int i = 0; i < counts.Length; i++)
            Line("_bucket", total += counts[i], [("le", i < bounds.Length ? bounds[i].ToString(CultureInfo.InvariantCulture) : "+Inf")]);
        return Line("_sum", sum, []).Line("_count", total, []);
    }

    public override string ToString() => _text.ToString();

    private MetricsText Family(string name, string type, string help)
    {
        _family = "ecttrace_" + name;
        _text.Append(CultureInfo.InvariantCulture, $"# HELP {_family} {help}\n# TYPE {_family} {type}\n");
        return this;
    }

    private MetricsText Line(string suffix, double value, ReadOnlySpan<(string Name, string Value)> labels)
    {
        _text.Append(_family).Append(suffix);
        for (int i = 0; i < labels.Length; i++)
        {
            string escaped = SafeText.ForTerminal(labels[i].Value).Replace("\\", "\\\\").Replace("\"", "\\\"");
            _text.Append(CultureInfo.InvariantCulture, $"{(i == 0 ? '{' : ',')}{labels[i].Name}=\"{escaped}\"");
        }

        _text.Append(CultureInfo.InvariantCulture, $"{(labels.IsEmpty ? "" : "}")} {value}\n");
        return this;
    }
}
