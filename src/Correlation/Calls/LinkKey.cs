namespace EctTrace.Correlation.Calls;

/// <summary>What two calls may have in common, strongest first.</summary>
internal enum LinkKind : byte
{
    /// <summary>icid-value or related-icid of P-Charging-Vector.</summary>
    Icid,

    /// <summary>Either UUID of Session-ID, unless nil.</summary>
    SessionId,

    /// <summary>A Call-ID that X-Call-ID or X-CID names.</summary>
    NamedCallId,

    /// <summary>The value of a header that the user named.</summary>
    NamedHeader,

    /// <summary>The original-dialog token in the last Route of an initial INVITE.</summary>
    RouteToken,

    /// <summary>The From tag of an initial INVITE, which topology hiding leaves alone.</summary>
    FromTag,

    /// <summary>User name, session id and address of the initial INVITE's SDP origin.</summary>
    SdpOrigin,

    /// <summary>The parties in From and To of an initial INVITE.</summary>
    Parties,

    /// <summary>The party in the Request-URI of an initial INVITE.</summary>
    Callee,

    /// <summary>The Call-ID in the Replaces of an initial INVITE. It can be wanted, but is not indexed.</summary>
    Replaces,

    /// <summary>The party in the Referred-By of an initial INVITE. It can be wanted, but is not indexed.</summary>
    ReferredBy,

    /// <summary>The call's own Call-ID. It can be wanted, but is not indexed.</summary>
    CallId,

    // Cluster streams store these numbers, so later kinds are added here, whatever their strength.

    /// <summary>The party in the From of an initial INVITE.</summary>
    Caller,

    /// <summary>The address that an initial INVITE came from, with the <see cref="LinkKeys.Moment"/> in which it did.</summary>
    Departure,

    /// <summary>The same for the address that it went to.</summary>
    Arrival,
}

/// <summary>A seeded 64-bit hash of a value that may join calls. The kind is mixed into the hash.</summary>
internal readonly record struct LinkKey(LinkKind Kind, ulong Hash);
