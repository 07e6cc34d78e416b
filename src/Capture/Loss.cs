namespace EctTrace.Capture;

/// <summary>Why signalling may be missing from the observation.</summary>
public enum LossKind : byte
{
    CutPacket,
    MissingFragment,
    StreamGap,
    Malformed,
    Encrypted,
    Undecoded,
    Dropped,
    Evicted,

    /// <summary>No source was capturing: between two files, or while a tap was down.</summary>
    NotCapturing,

    /// <summary>Another call could as well have been the new call. An evidence file leaves that call out, so it records the doubt.</summary>
    Ambiguous,

    /// <summary>A text log gives no times. Those of its messages are made up, and show only their order.</summary>
    Untimed,

    /// <summary>A text log gives whole seconds. Nothing is missing, but a short interval cannot be measured.</summary>
    WholeSeconds,

    /// <summary>A text may leave messages out, as a paste does.</summary>
    Excerpt,

    /// <summary>A message in a text was cut, wrapped or masked, so its content may not be what was sent.</summary>
    Edited,

    /// <summary>
    /// Another input sees one of the hosts, and their clocks could not be compared. A message may lie there at a wrong
    /// time.
    /// </summary>
    ClockUnknown,

    /// <summary>Some call on the path went on in a way which shows that the tap missed one of its messages.</summary>
    Missed,

    /// <summary>
    /// The same, where that message was the call's first INVITE. Such a call cannot be linked, so this concerns each
    /// host alone too.
    /// </summary>
    MissedCall,
}

/// <summary>A sign that signalling may have been missed between two times.</summary>
/// <param name="Path">The two hosts concerned, in either order, or null when any traffic may be affected.</param>
public readonly record struct Loss(LossKind Kind, long From, long Until, (Address A, Address B)? Path = null);
