using System.Collections.Concurrent;
using PuppeteerSharp;

namespace EctTrace.Tests;

/// <summary>Headless Chromium, from CHROMIUM or the PATH. Use it as a class fixture, since it takes seconds to start.</summary>
public sealed class Browser : IAsyncLifetime
{
    private const int PatienceMilliseconds = 120_000;

    private IBrowser _browser;

    public async Task InitializeAsync()
    {
        List<string> flags = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"];

        // Chromium refuses to start its sandbox as root.
        if (Environment.IsPrivilegedProcess)
            flags.Add("--no-sandbox");
        _browser = await Puppeteer.LaunchAsync(new LaunchOptions { ExecutablePath = Find(), Headless = true, Args = [.. flags], Timeout = PatienceMilliseconds });
    }

    public async Task DisposeAsync() => await _browser.DisposeAsync();

    /// <summary>Loads a page in a new tab, recording its errors and requests from the start.</summary>
    public async Task<Tab> OpenAsync(string url)
    {
        var tab = new Tab(await _browser.NewPageAsync());
        tab.Page.DefaultTimeout = PatienceMilliseconds;
        await tab.Page.SetViewportAsync(new ViewPortOptions { Width = 1440, Height = 900 });
        await tab.Page.GoToAsync(url, PatienceMilliseconds);
        return tab;
    }

    private static string Find() => Environment.GetEnvironmentVariable("CHROMIUM")
        ?? Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator)
            .SelectMany(folder => new[] { "chromium", "chromium-browser" }, Path.Combine)
            .FirstOrDefault(File.Exists)
        ?? throw new InvalidOperationException("These tests need Chromium: install it, or set CHROMIUM to its path.");
}

/// <summary>A page, with what it has complained of and asked for.</summary>
public sealed class Tab : IAsyncDisposable
{
    public Tab(IPage page)
    {
        Page = page;
        page.PageError += (_, raised) => Errors.Enqueue(raised.Message);
        page.Request += (_, raised) => Requests.Enqueue(raised.Request.Url);
        page.Console += (_, raised) =>
        {
            if (raised.Message.Type == ConsoleType.Error)
                Errors.Enqueue(raised.Message.Text);
        };
    }

    public IPage Page { get; }

    /// <summary>Console errors and uncaught exceptions.</summary>
    public ConcurrentQueue<string> Errors { get; } = [];

    public ConcurrentQueue<string> Requests { get; } = [];

    public ValueTask DisposeAsync() => Page.DisposeAsync();
}
