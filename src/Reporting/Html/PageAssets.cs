namespace EctTrace.Reporting.Html;

/// <summary>The styles and scripts that pages carry inside them.</summary>
internal static class PageAssets
{
    /// <summary>Colours in light and dark, the list of transfers and <see cref="TransferView"/>.</summary>
    public static string Style => Read("page.css") + Read("transfer.css");

    /// <summary>Brings every <see cref="TransferView"/> on the page to life, also those that are added later.</summary>
    public static string TransferScript => Read("transfer.js");

    /// <summary>Tells which rows of a <see cref="TransferList"/> match what was typed.</summary>
    public static string SearchScript => Read("search.js");

    public static string ReportScript => SearchScript + Read("report.js");

    private static string Read(string name)
    {
        using var reader = new StreamReader(typeof(PageAssets).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
