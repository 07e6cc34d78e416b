using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>All that the store needs to know of a message. It depends on nothing but the message, so any thread can make it.</summary>
internal struct MessageDigest
{
    public const int MaxKeys = 22;

    /// <summary>The hash of the <see cref="LinkKind.CallId"/> key.</summary>
    public ulong Call;

    /// <summary>The sum of those keys that any message of a call may repeat.</summary>
    public ulong KeySum;

    /// <summary>A fingerprint of the dialog or the transaction, whichever the event concerns.</summary>
    public uint Subject;
    public CallEvent Event;
    public bool IsRequest, IsRefer;
    public byte KeyCount;
    private KeyTable _keys;

    /// <summary>The hashes of the message's keys, other than its Call-ID.</summary>
    [UnscopedRef]
    public readonly ReadOnlySpan<ulong> Keys => _keys[..KeyCount];

    /// <summary>
    /// Tells at a glance that a call has had these keys, from the <see cref="KeySum"/> of its last message that had
    /// any.
    /// </summary>
    public readonly bool MayHaveNewKeys(ulong lastKeySum) => KeyCount > 0 && (KeySum != lastKeySum || Event == CallEvent.Invited);

    /// <summary>Fills in the digest of a message, unless that is malformed. Most messages need only be skimmed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SipError Read(in Envelope envelope, ReadOnlySpan<byte> message, LinkKeys keys) =>
        TrySkim(message, keys) ? SipError.None : Parse(envelope, message, keys);

    /// <summary>Fills in the digest of a message that was parsed without error.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(in SipView message, LinkKeys keys)
    {
        Begin(keys.Of(LinkKind.CallId, message.CallId), message.Method, message.Status);
        Event = CallLife.EventOf(message, out Subject);
        keys.Extract(message, Event == CallEvent.Invited, ref this);
    }

    /// <summary>Adds the keys that say where and when a call began, to a digest that was read without error.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Place(in Envelope envelope, LinkKeys keys)
    {
        if (Event != CallEvent.Invited)
            return;
        Add(keys.OfPassage(LinkKind.Departure, envelope.Source.Address, envelope.Time));
        Add(keys.OfPassage(LinkKind.Arrival, envelope.Destination.Address, envelope.Time));
    }

    public void Add(LinkKey key)
    {
        if (KeyCount == MaxKeys)
            return;
        _keys[KeyCount++] = key.Hash;
        KeySum += key.Kind <= LinkKind.NamedHeader ? key.Hash : 0;
    }

    [SkipLocalsInit]
    private bool TrySkim(ReadOnlySpan<byte> message, LinkKeys keys)
    {
        Unsafe.SkipInit(out SipSkim skim);
        bool needsParser = keys.HasLinkHeaders || message.StartsWith("INVITE"u8) || message.StartsWith("NOTIFY"u8);
        if (needsParser || !skim.TryRead(message) || CallLife.EventOf(skim.Method, skim.Status) is not { } happened)
            return false;
        Begin(keys.Of(LinkKind.CallId, skim.Field(SipHeader.CallId)), skim.Method, skim.Status);
        Event = happened;
        Subject = CallLife.ConcernsDialog(happened) ? CallLife.DialogOf(skim.Field(SipHeader.From), skim.Field(SipHeader.To)) : 0;
        keys.Extract(skim.Field(SipHeader.PChargingVector), skim.Field(SipHeader.SessionId), ref this);
        return true;
    }

    [SkipLocalsInit]
    private SipError Parse(in Envelope envelope, ReadOnlySpan<byte> message, LinkKeys keys)
    {
        SipError error = SipView.Parse(message, out _, out SipView view);
        if (error != SipError.None)
            return error;
        Read(view, keys);
        Place(envelope, keys);
        return error;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Begin(LinkKey call, SipMethod method, int status)
    {
        (Call, KeySum, KeyCount) = (call.Hash, 0, 0);
        IsRequest = status == 0;
        IsRefer = IsRequest && method == SipMethod.Refer;
    }

    [InlineArray(MaxKeys)]
    private struct KeyTable
    {
        private ulong _first;
    }
}
