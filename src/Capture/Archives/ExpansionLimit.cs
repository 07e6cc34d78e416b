namespace EctTrace.Capture.Archives;

/// <summary>Stops a small file that unpacks to a huge one before it has taken much time or disk.</summary>
internal sealed class ExpansionLimit(int ratio, Func<long> packedBytes, long allowance = CaptureLimits.FreeExpansion)
{
    private long _unpacked;

    /// <summary>What is left of the bytes that may be unpacked whatever the ratio.</summary>
    public long UnusedAllowance => Math.Clamp(Most - _unpacked, 0, allowance);

    private long Most => allowance + (ratio * packedBytes());

    /// <exception cref="ArchiveLimitException">They pass the limit.</exception>
    public void Count(int bytes)
    {
        _unpacked += bytes;
        Expect(0);
    }

    /// <summary>Takes an archive's word for its size, so as to refuse it at once.</summary>
    /// <exception cref="ArchiveLimitException">So many more bytes would pass the limit.</exception>
    public void Expect(double bytes)
    {
        if (_unpacked + bytes > Most)
            throw new ArchiveLimitException(
                $"it unpacks to more than {ratio:N0} times its size, which is the limit; if you trust it, unpack it first");
    }
}

/// <summary>An archive or a compressed file is refused as a whole. The message lacks its name.</summary>
internal sealed class ArchiveLimitException(string cause) : Exception(cause);
