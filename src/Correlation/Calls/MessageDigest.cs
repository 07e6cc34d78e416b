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

    /// <summary>The sum of the keys, by which a call tells at a glance that it has had them before.</summary>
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

    /// <summary>Parses a message and, unless that fails, fills in its digest.</summary>
    [SkipLocalsInit]
    public SipError Read(in Envelope envelope, ReadOnlySpan<byte> message, LinkKeys keys)
    {
        SipError error = SipView.Parse(message, out _, out SipView view);
        if (error != SipError.None)
            return error;
        Read(view, keys);
        Place(envelope, keys);
        return error;
    }

    /// <summary>Fills in the digest of a message that was parsed without error.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Read(in SipView message, LinkKeys keys)
    {
        Call = keys.Of(LinkKind.CallId, message.CallId).Hash;
        IsRequest = message.IsRequest;
        IsRefer = IsRequest && message.Method == SipMethod.Refer;
        Event = CallLife.EventOf(message, out Subject);
        (KeySum, KeyCount) = (0, 0);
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
        KeySum += key.Hash;
    }

    [InlineArray(MaxKeys)]
    private struct KeyTable
    {
        private ulong _first;
    }
}
