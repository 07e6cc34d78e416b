namespace EctTrace.Capture.Clocks;

/// <summary>A request or its final answer, by what stays the same on every hop.</summary>
/// <param name="Key">Is the same for both, through any number of proxies.</param>
/// <param name="RelayKey">In the request that begins a call: what a back-to-back server copies to its other leg, or 0.</param>
internal readonly record struct TransactionStep(ulong Call, ulong Key, ulong RelayKey, bool IsRequest);

/// <summary>Tells which transaction a message belongs to, so that comparing clocks needs no SIP syntax of its own.</summary>
internal interface ITransactionReader
{
    /// <summary>Null for a malformed message, an ACK and a provisional response.</summary>
    TransactionStep? Read(ReadOnlySpan<byte> message);
}
