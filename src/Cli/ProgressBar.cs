using System.Diagnostics;
using System.Globalization;
using EctTrace.Capture;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>One line on standard error with the share read, the rate and the time left. A short run never shows it.</summary>
internal sealed class ProgressBar(Terminal terminal, long? total) : IProgress<long>
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private readonly Lock _screen = new();
    private long _finished;
    private long _read;
    private int _shownLength;
    private bool _isOver;

    public bool IsWanted { get; set; } = terminal.ErrorIsTerminal;

    private string EraseLine => terminal.ErasesWithSpaces ? $"\r{new string(' ', _shownLength)}\r" : "\r\e[K";

    /// <summary>The line for a terminal of some width. With no total there is only the amount and the rate.</summary>
    public static string Line(long read, long? total, TimeSpan elapsed, int width)
    {
        const int LeastBar = 8;
        double rate = read / elapsed.TotalSeconds;
        if (total is not > 0 || read == 0)
            return SafeText.Shorten($"{Size(read)} read, {Size(rate)}/s", width - 1);
        double share = Math.Min((double)read / total.Value, 1);
        long left = (long)Math.Ceiling(Math.Clamp((total.Value - read) / rate, 1, 1e9));
        string figures = $"{(int)(share * 100),3}% of {Size(total.Value)}, {Size(rate)}/s, {Wording.Duration(left * CaptureTime.Second)} left";
        int room = Math.Min(width - 50, 30);
        int full = (int)(share * room);
        return SafeText.Shorten(room < LeastBar ? figures : $"{new string('█', full)}{new string('░', room - full)} {figures}", width - 1);
    }

    public void Report(long value) => Volatile.Write(ref _read, _finished + value);

    /// <summary>One of several inputs that are read in turn is done, and reports start again from nothing.</summary>
    public void Finished(long length) => _finished += length;

    /// <summary>Shows the bar until the result is disposed of.</summary>
    public IDisposable? Start() => IsWanted ? new Ticker(this) : null;

    /// <summary>Takes the bar off the screen and keeps it off during the scope, in which whole lines can be written.</summary>
    public Lock.Scope Hide()
    {
        Lock.Scope scope = _screen.EnterScope();
        if (_shownLength > 0)
            Put(EraseLine);
        _shownLength = 0;
        return scope;
    }

    private static string Size(double bytes) => bytes switch
    {
        >= 1e9 => (bytes / 1e9).ToString("0.0 GB", CultureInfo.InvariantCulture),
        >= 1e6 => (bytes / 1e6).ToString("0 MB", CultureInfo.InvariantCulture),
        _ => (bytes / 1e3).ToString("0 kB", CultureInfo.InvariantCulture),
    };

    private void Draw(TimeSpan elapsed)
    {
        lock (_screen)
        {
            if (_isOver)
                return;
            string line = Line(Volatile.Read(ref _read), total, elapsed, terminal.Width ?? Terminal.WindowWidth());
            Put(EraseLine + line);
            _shownLength = line.Length;
        }
    }

    private void Put(string text) => terminal.TryWriteError(text);

    private sealed class Ticker : IDisposable
    {
        private readonly ProgressBar _bar;
        private readonly Timer _timer;

        public Ticker(ProgressBar bar)
        {
            long started = Stopwatch.GetTimestamp();
            _bar = bar;
            _timer = new Timer(_ => bar.Draw(Stopwatch.GetElapsedTime(started)), null, Interval, Interval);
        }

        public void Dispose()
        {
            _timer.Dispose();
            using (_bar.Hide())
                _bar._isOver = true;
        }
    }
}
