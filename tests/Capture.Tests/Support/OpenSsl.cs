using System.Diagnostics;
using System.Text;

namespace EctTrace.Capture.Tests;

/// <summary>OpenSSL's <c>s_client</c> or <c>s_server</c>. It sends what is typed, and prints what it receives.</summary>
internal sealed class OpenSsl : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _printed = new();
    private readonly Thread _reader;
    private int _matched;
    private bool _hasEnded;

    public OpenSsl(string folder, string arguments)
    {
        _process = Process.Start(new ProcessStartInfo("sh", ["-c", $"exec openssl {arguments} 2>&1"])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        });
        (_reader = new Thread(Read) { IsBackground = true }).Start();
    }

    public void Type(byte[] bytes)
    {
        _process.StandardInput.BaseStream.Write(bytes);
        _process.StandardInput.BaseStream.Flush();
    }

    /// <summary>Waits for the text to be printed, and returns what came between the last awaited text and it.</summary>
    public string WaitFor(string text)
    {
        lock (_printed)
        {
            int found;
            while ((found = _printed.ToString().IndexOf(text, _matched, StringComparison.Ordinal)) < 0)
                Assert.True(!_hasEnded && Monitor.Wait(_printed, TimeSpan.FromMinutes(2)), $"openssl did not print '{text}':\n{_printed}");
            string before = _printed.ToString(_matched, found - _matched);
            _matched = found + text.Length;
            return before;
        }
    }

    /// <summary>Ends the input, on which a client closes its connection and exits.</summary>
    public void Finish()
    {
        _process.StandardInput.Close();
        Assert.True(_process.WaitForExit(TimeSpan.FromMinutes(2)));
    }

    public void Dispose()
    {
        _process.Kill();
        _reader.Join();
        _process.Dispose();
    }

    private void Read()
    {
        byte[] block = new byte[4096];
        while (!_hasEnded)
        {
            int count = _process.StandardOutput.BaseStream.Read(block);
            lock (_printed)
            {
                _printed.Append(Encoding.Latin1.GetString(block, 0, count));
                _hasEnded = count == 0;
                Monitor.PulseAll(_printed);
            }
        }
    }
}
