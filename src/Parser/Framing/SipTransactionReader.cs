using System.Runtime.CompilerServices;
using EctTrace.Capture.Clocks;

namespace EctTrace.Parser;

/// <summary>Knows a transaction by Call-ID, From tag and CSeq, which no proxy changes (RFC 3261 16.6).</summary>
internal sealed class SipTransactionReader : ITransactionReader
{
    public static SipTransactionReader Instance { get; } = new();

    [SkipLocalsInit]
    public TransactionStep? Read(ReadOnlySpan<byte> message)
    {
        if (SipView.Parse(message, out _, out SipView view) != SipError.None)
            return null;
        if (view.IsRequest ? view.Method == SipMethod.Ack : view.Status < 200)
            return null;
        ulong call = WireHash.OfProcess.Of(view.CallId, 0);
        ulong key = WireHash.OfProcess.Of(view.FromTag, call + ((ulong)view.CSeq << 8) + (ulong)view.CSeqMethod);
        bool beginsCall = view is { IsRequest: true, Method: SipMethod.Invite, ToTag.IsEmpty: true };
        return new TransactionStep(call, key, beginsCall ? RelayKeyOf(view) : 0, view.IsRequest);
    }

    /// <summary>
    /// The charging identifier (RFC 7315 4.6), or else the caller's part of Session-ID (RFC 7989 4.2), or the SDP
    /// origin.
    /// </summary>
    private static ulong RelayKeyOf(in SipView invite)
    {
        ReadOnlySpan<byte> value = invite.Header(SipHeader.PChargingVector) is { IsEmpty: false } vector
            ? vector
            : invite.Header(SipHeader.SessionId);
        if (value.IsEmpty)
            value = new Sdp(invite.BodyPart("application/sdp"u8)).Origin;
        return value.IsEmpty ? 0 : WireHash.OfProcess.Of(value.IndexOf((byte)';') is >= 0 and var end ? value[..end] : value, 1);
    }
}
