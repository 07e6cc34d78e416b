namespace EctTrace.Capture.Isdn;

/// <summary>What a LAPD frame or an IUA message turned out to hold.</summary>
internal enum DChannelFrame : byte
{
    /// <summary>A Q.931 message, which went to the sink.</summary>
    Message,

    /// <summary>Acknowledgements, link establishment, TEI management or IUA housekeeping.</summary>
    LinkControl,

    Retransmission,

    /// <summary>Another layer 3, such as GSM Abis or X.25.</summary>
    NotDss1,

    Cut,
    Malformed,

    /// <summary>Part of a segmented Q.931 message, which is not reassembled.</summary>
    Segment,
}
