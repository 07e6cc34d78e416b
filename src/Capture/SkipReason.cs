namespace EctTrace.Capture;

/// <summary>Why a packet gave no message.</summary>
public enum SkipReason : byte
{
    /// <summary>Media, name look-ups, ICMP and all other unrelated traffic.</summary>
    NotSignalling,

    /// <summary>Handshakes, acknowledgements and other transport packets without payload.</summary>
    TransportControl,
    KeepAlive,

    /// <summary>A fragment or segment of a message that another packet completes.</summary>
    MessagePart,

    /// <summary>TCP bytes, SCTP chunks, IP fragments or LAPD frames that were seen before.</summary>
    Duplicate,

    /// <summary>Cut by the snap length, and possibly signalling.</summary>
    CutPacket,

    /// <summary>A fragment of a datagram whose other fragments never came.</summary>
    IncompleteFragments,

    /// <summary>Stream bytes between a gap and the next start line.</summary>
    StreamGap,
    Tls,
    EncryptedEsp,
    UnknownLinkType,

    /// <summary>SIP inside a tunnel or a coding that is not read.</summary>
    UnknownEncapsulation,

    /// <summary>Headers whose lengths or versions contradict each other.</summary>
    MalformedPacket,
    OverLimit,

    /// <summary>TLS records for which there are secrets, but not theirs, or whose handshake or cipher cannot be read.</summary>
    TlsNoKey,

    /// <summary>TLS records that fail their integrity check.</summary>
    TlsFailedCheck,
}
