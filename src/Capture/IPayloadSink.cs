namespace EctTrace.Capture;

/// <summary>Takes whole signalling messages in capture order. A span is valid only during the call.</summary>
internal interface IPayloadSink
{
    /// <summary>One datagram, or one framed stream message, that starts like SIP.</summary>
    /// <param name="packets">Every frame that carried part of it, when packets are being kept.</param>
    void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[]? packets);

    /// <summary>One Q.931 message from a D channel.</summary>
    void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[]? packets);

    /// <summary>Signalling may have been missed.</summary>
    void OnLoss(in Loss loss);

    /// <summary>The observation has reached this time, though no message came.</summary>
    void OnTime(long time);
}

/// <summary>Which side of an ISDN interface sent a message.</summary>
internal enum DChannelSender : byte
{
    User,
    Network,

    /// <summary>IUA names only the controller and the line, so correlation infers which is the user.</summary>
    Controller,
    Line,
}

/// <summary>The data link that a Q.931 message travelled on.</summary>
internal readonly record struct DChannel(uint Interface, byte Tei, DChannelSender Sender);
