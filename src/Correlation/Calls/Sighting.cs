using EctTrace.Capture;
using EctTrace.Parser;

namespace EctTrace.Correlation.Calls;

/// <summary>One SIP message as seen at one place and time.</summary>
internal sealed class Sighting : SipMessage
{
    private Envelope _envelope;

    // Worked out on first use, by whichever thread comes first, and stored plus one.
    private int _vias;
    private byte _audio;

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
    public RawFrame[]? Packets { get; private set; }

    /// <summary>Its place in the order of arrival, across all calls of one store.</summary>
    public long Sequence { get; private set; }

    /// <summary>For <see cref="CallHistories"/> alone, which also has it hold a message.</summary>
    public void Place(in Envelope envelope, RawFrame[]? packets, long sequence)
    {
        _envelope = envelope;
        (Sequence, _vias, _audio) = (sequence, 0, 0);
        if (Packets != packets)
            Packets = packets;
    }
}
