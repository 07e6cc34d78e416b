using System.Runtime.CompilerServices;
using EctTrace.Capture;

namespace EctTrace.Correlation.Sip;

/// <summary>
/// What a dialog is to a transfer. An in-dialog REFER makes one dialog both <see cref="Original"/> and
/// <see cref="Refer"/>.
/// </summary>
[Flags]
internal enum Purpose
{
    Original = 1,
    Refer = 2,
    Consultation = 4,
    New = 8,
}

/// <summary>What one try at the new call means for the transfer.</summary>
internal enum Aim
{
    /// <summary>It rings the target, or someone in the target's place.</summary>
    Target,

    /// <summary>The server took the call itself first, as a menu or a queue does, and dialled afterwards.</summary>
    Onward,

    /// <summary>It rings the transferor back.</summary>
    Recall,

    /// <summary>It goes to a voicemail server after the target has failed.</summary>
    Voicemail,
}

/// <summary>A leg's part in an attempt.</summary>
/// <param name="NearIsOwner">
/// Whether the leg's owner stands on the near side: the transferor's, or in the new call the transferee's.
/// </param>
/// <param name="LinkedBy">What its link to the attempt rests on.</param>
internal sealed record Member(Leg Leg, Purpose Purpose, bool NearIsOwner, string LinkedBy)
{
    /// <summary>The link of last resort, which never supports a fail.</summary>
    public const string Timing = "timing";

    public bool IsWeak => LinkedBy == Timing;

    /// <summary>The far side's tag, where a header or the REFER tells which of several forks is meant; otherwise 0.</summary>
    public ulong PeerTag { get; init; }

    /// <summary>The first message of the leg on the near side of a server, from which this one was found.</summary>
    public Calls.Sighting? Nearer { get; init; }

    /// <summary>How many servers between here and the near end connected legs that were not set up as one call.</summary>
    public int Bridges { get; init; }

    /// <summary>The server that took the REFER sent this leg's INVITE, so no leg lies before it.</summary>
    public bool IsServersTry { get; init; }

    public Aim Aim { get; init; }

    public bool IsFallback => Aim is Aim.Recall or Aim.Voicemail;

    /// <summary>The address of the leg's near end, if its INVITE was seen. Likewise the far end.</summary>
    public Address? NearAddress => Leg.AddressOf(NearIsOwner);

    public Address? FarAddress => Leg.AddressOf(!NearIsOwner);

    public bool WasFoundFrom(Member other) => Nearer == other.Leg.First;

    /// <summary>A leg has one part in an attempt, so there is no need to compare the fields.</summary>
    public bool Equals(Member? other) => ReferenceEquals(this, other);

    public override int GetHashCode() => RuntimeHelpers.GetHashCode(this);
}
