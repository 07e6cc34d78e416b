using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>One SIP message as seen at one place and time.</summary>
internal sealed class Sighting : SipMessage
{
    private readonly Envelope _envelope;

    // Worked out on first use, by whichever thread comes first, and stored plus one.
    private int _vias;
    private byte _audio;

    private Sighting(byte[] bytes, in SipView view, in Envelope envelope) : base(bytes, view) => _envelope = envelope;

    public ref readonly Envelope Envelope => ref _envelope;

    /// <summary>How many Via values it has.</summary>
    public int Vias => (_vias != 0 ? _vias : _vias = Count(SipHeader.Via) + 1) - 1;

    /// <inheritdoc cref="Sdp.Audio"/>
    public MediaDirection? Audio
    {
        get
        {
            if (_audio == 0)
                _audio = new Sdp(BodyPart("application/sdp"u8)).Audio is { } audio ? (byte)(audio + 1) : byte.MaxValue;
            return _audio == byte.MaxValue ? null : (MediaDirection)(_audio - 1);
        }
    }

    /// <summary>The frames that carried it, when packets are being kept.</summary>
    public RawFrame[]? Packets { get; private init; }

    /// <summary>Its place in the order of arrival, across all calls of one store.</summary>
    public long Sequence { get; private init; }

    /// <summary>Parses a message that is known to be readable, and takes over its array.</summary>
    [SkipLocalsInit]
    public static Sighting Of(byte[] message, in Envelope envelope, RawFrame[]? packets, long sequence)
    {
        SipView.Parse(message, out _, out SipView view);
        return new(message, view, envelope) { Packets = packets, Sequence = sequence };
    }
}
