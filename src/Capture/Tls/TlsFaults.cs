using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Tls;

/// <summary>What could not be decrypted although there were secrets, and what to do about each kind.</summary>
internal sealed class TlsFaults
{
    private readonly Tally[] _tallies = new Tally[(int)RecordResult.FailedCheck + 1];
    private string? _unsupported;

    /// <summary>
    /// Unreadable records on the port of another service. Mostly they are none of our business, but WebSocket uses 443
    /// too.
    /// </summary>
    private Tally _ofOtherServices;

    /// <summary>At least one message has come out of TLS.</summary>
    public bool HasDecrypted { get; set; }

    /// <summary>Holes in connections that were being decrypted.</summary>
    public long Gaps { get; set; }

    public IEnumerable<string> Advice
    {
        get
        {
            if (Describe(_tallies[(int)RecordResult.NoKey]) is { } noKey)
            {
                yield return $"The key log has no key for {noKey}. "
                    + "Take the key log from the same run as the capture, and from a program at "
                    + "one end of each connection.";
            }
            if (Describe(_tallies[(int)RecordResult.NoHandshake]) is { } noHandshake)
            {
                yield return $"The capture lacks the handshake of {noHandshake}, so no key can be matched. Start capturing before the "
                    + "connection opens, and capture both directions.";
            }
            if (Describe(_tallies[(int)RecordResult.Unsupported]) is { } unsupported)
            {
                yield return $"{_unsupported} is not supported, which hides {unsupported}. Decrypt it in Wireshark and use "
                    + "File > Export PDUs (OSI layer 7).";
            }
            if (Describe(_tallies[(int)RecordResult.FailedCheck]) is { } failed)
                yield return $"The integrity check failed for {failed}. "
                    + "Either the capture's bytes are damaged, or the secret in the key log is wrong.";
            if (!HasDecrypted && Describe(_ofOtherServices) is { } other)
            {
                yield return $"Nothing was decrypted. The key or the handshake is missing "
                    + $"for {other}, on the port of HTTPS or another "
                    + "service. If that is SIP, capture from before the connection opens, and take the key log from the same run.";
            }
            if (Gaps > 0)
                yield return $"TLS records were lost in {Count(Gaps, "gap")} in the capture. "
                    + "Decryption goes on from the next whole record.";
        }
    }

    /// <param name="isFirst">It is the connection's first fault of this kind.</param>
    /// <param name="unsupported">What to name if the fault is <see cref="RecordResult.Unsupported"/>.</param>
    public void Count(RecordResult fault, bool isFirst, in Envelope envelope, string unsupported)
    {
        var one = new Tally(1, isFirst ? 1 : 0, envelope.Frame.Number);
        if (fault is RecordResult.NoKey or RecordResult.NoHandshake && TlsPorts.IsOtherService(envelope))
            _ofOtherServices += one;
        else
            _tallies[(int)fault] += one;
        if (fault == RecordResult.Unsupported)
            _unsupported ??= unsupported;
    }

    public void Add(TlsFaults other)
    {
        for (int i = 0; i < _tallies.Length; i++)
            _tallies[i] += other._tallies[i];
        _unsupported ??= other._unsupported;
        _ofOtherServices += other._ofOtherServices;
        HasDecrypted |= other.HasDecrypted;
        Gaps += other.Gaps;
    }

    private static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";

    private static string? Describe(Tally tally) => tally.Records > 0
        ? $"{Count(tally.Records, "TLS record")} on {Count(tally.Connections, "connection")} (first in frame {tally.FirstFrame})"
        : null;

    private readonly record struct Tally(long Records, long Connections, long FirstFrame)
    {
        public static Tally operator +(Tally a, Tally b) =>
            new(a.Records + b.Records, a.Connections + b.Connections, a.Records > 0 ? a.FirstFrame : b.FirstFrame);
    }
}
