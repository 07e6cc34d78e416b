using System.Globalization;
using EctTrace.Correlation;
using EctTrace.Oracle;
using EctTrace.Reporting;
using EctTrace.Reporting.Html;

namespace EctTrace.Web.Stored;

/// <summary>The fields of a search, filled in from its address. Its times are in UTC until the script converts them.</summary>
internal sealed class SearchForm(Markup html, Query query)
{
    public void Write()
    {
        // After Back, the fields must say what the address says, and not what was typed last.
        html.Add($"<form id=\"query\" class=\"card\" role=\"search\" action=\".\" autocomplete=\"off\">");
        WriteText(Query.Party, "Number or name", "+49 30 123456");
        WriteText(Query.CallId, "Call-ID", "or a part of it");
        WriteTime(Query.Since, "From");
        WriteTime(Query.Until, "Until");
        WriteChoice(Query.Outcome, "Call", OutcomeCounts.InOrder.Select(outcome => (Names.Of(outcome), Wording.Of(outcome))));
        WriteChoice(Query.Cause, "Cause or trouble", KnownCodes.All.Select(code => (code, code)));
        WriteChoice(Query.Verdict, "Standards", VerdictCounts.InOrder.Select(verdict => (Names.Of(verdict), Wording.Of(verdict))));
        WriteText(Query.Product, "Product", "part of its name");
        WriteText(Query.Address, "Address", "192.0.2.0/24");
        html.Add($"<p><button id=\"find\">Search</button>");
        if (!query.IsEmpty)
            html.Add($" <a href=\".\">Clear</a>");
        html.Add($"</p></form>");
    }

    private void WriteText(string name, string label, string example)
    {
        foreach (string value in query[name].DefaultIfEmpty(""))
            html.Add($"<label class=\"{name}\">{label}")
                .Add($"<input type=\"search\" name=\"{name}\" value=\"{value}\" placeholder=\"{example}\"></label>");
    }

    private void WriteTime(string name, string label)
    {
        string? value;
        try
        {
            value = FilterValues.Time(name, query[name].LastOrDefault())?.ToString("s", CultureInfo.InvariantCulture);
        }
        catch (FilterException)
        {
            // The results say what is wrong with it.
            value = null;
        }

        html.Add($"<label class=\"when\"><span>{label} (<span class=\"zone\">UTC</span>)</span>");
        html.Add($"<input type=\"datetime-local\" step=\"1\" name=\"{name}\" value=\"{value}\"></label>");
    }

    private void WriteChoice(string name, string label, IEnumerable<(string Value, string Text)> choices)
    {
        // An address may ask for several values, or for a status.
        string chosen = string.Join(',', query[name]);
        html.Add($"<label>{label}<select name=\"{name}\">");
        var offered = choices.Prepend(("", "any")).Append((chosen, chosen));
        foreach ((string value, string text) in offered.DistinctBy(choice => choice.Item1))
            html.Add($"<option value=\"{value}\"{(value == chosen ? " selected" : "")}>{text}</option>");
        html.Add($"</select></label>");
    }
}
