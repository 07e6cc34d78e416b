namespace EctTrace.Traffic;

/// <summary>A Refer-To value taken apart.</summary>
/// <param name="Uri">The URI without its method parameter and headers.</param>
/// <param name="Method">The method parameter as written, with its semicolon, or nothing.</param>
/// <param name="Query">The embedded headers as written, with the question mark, or nothing.</param>
public sealed record ReferTo(string Uri, string Method, string Query)
{
    public IEnumerable<(string Name, string Value)> Headers => Query.Split(['?', '&'], StringSplitOptions.RemoveEmptyEntries)
        .Select(header => header.Split('=', 2))
        .Select(pair => (pair[0], System.Uri.UnescapeDataString(pair[^1])));

    public static ReferTo Parse(string value)
    {
        string[] halves = Message.UriOf(value).Split('?', 2);
        string method = Message.Parameter(halves[0], "method") is { } name ? $";method={name}" : "";
        string uri = method == "" ? halves[0] : halves[0].Replace(method, "", StringComparison.Ordinal);
        return new ReferTo(uri, method, halves.Length > 1 ? $"?{halves[1]}" : "");
    }

    public override string ToString() => $"<{Uri}{Method}{Query}>";
}
