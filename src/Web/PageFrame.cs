using EctTrace.Reporting.Html;

namespace EctTrace.Web;

/// <summary>What every page of the site has around its content. Addresses are relative, so that a proxy may add a prefix.</summary>
internal static class PageFrame
{
    private static readonly string Style = PageAssets.Style + Asset("site.css");

    public static string Asset(string name)
    {
        using var reader = new StreamReader(typeof(PageFrame).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    /// <param name="title">Text, like <paramref name="subtitle"/>.</param>
    /// <param name="navigation">Markup, like <paramref name="content"/>.</param>
    public static string Around(string content, string title, string subtitle, string navigation, string script) => $"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        {new Markup().Add($"<title>{title}</title>")}
        <link rel="icon" href="data:,">
        <style>{Style}</style>
        <script src="{script}" defer></script>
        </head>
        <body>
        <header>{new Markup().Add($"<h1>{title} <small>{subtitle}</small></h1>")}
        <nav>{navigation}</nav></header>
        <main>
        {content}
        </main>
        </body>
        </html>

        """;
}
