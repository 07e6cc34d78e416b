using BenchmarkDotNet.Attributes;
using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Micro;

/// <summary>Time for each message of the standard load.</summary>
public class ParserBenchmarks
{
    private readonly byte[][] _messages = [.. new Messages(0.02).All.Select(message => message.Bytes)];
    private readonly LinkKeys _keys = new();
    private SipIndex _index;
    private MessageDigest _digest;

    [Benchmark(OperationsPerInvoke = Messages.Count, Baseline = true)]
    public void ScanHeadersPlainly()
    {
        foreach (byte[] message in _messages)
            HeaderScanner.ScanPlainly(message, ref _index);
    }

    [Benchmark(OperationsPerInvoke = Messages.Count)]
    public void ScanHeaders()
    {
        foreach (byte[] message in _messages)
            HeaderScanner.Scan(message, ref _index);
    }

    [Benchmark(OperationsPerInvoke = Messages.Count)]
    public void ParseAndExtractKeys()
    {
        foreach (byte[] message in _messages)
            _digest.Read(default, message, _keys);
    }

    [Benchmark(OperationsPerInvoke = Messages.Count)]
    public SipMessage? ParseIntoOwnedMessage()
    {
        SipMessage? last = null;
        foreach (byte[] message in _messages)
            last = SipMessage.TryParse(message, out SipMessage? parsed) ? parsed : last;
        return last;
    }
}
