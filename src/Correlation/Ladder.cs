using EctTrace.Capture;

namespace EctTrace.Correlation;

/// <summary>A transfer's messages in time order, between its participants.</summary>
public sealed record Ladder(IReadOnlyList<Participant> Participants, IReadOnlyList<LadderMessage> Messages);

/// <summary>One column of a ladder. Several parties may stand behind one address, as on ISC.</summary>
/// <param name="Name">The node file's name for it, or else the party's URI or the server's address.</param>
public sealed record Participant(Role Role, string Name, string Address);

/// <summary>One arrow of a ladder.</summary>
/// <param name="From">Index into <see cref="Ladder.Participants"/>, like <paramref name="To"/>.</param>
/// <param name="Dialog">Index into <see cref="Transfer.Dialogs"/>.</param>
/// <param name="Label">Short text for the arrow, such as <c>NOTIFY (200)</c>. It may hold text from the wire.</param>
/// <param name="Text">The whole message: SIP's own bytes, or a UTF-8 listing of a Q.931 message.</param>
/// <param name="IsRepeat">A retransmission or a mirror port's duplicate.</param>
/// <param name="Packets">The frames that carried it, when the analysis kept packets; otherwise empty.</param>
public sealed record LadderMessage(
    Envelope Envelope, int From, int To, int Dialog, string Label, ReadOnlyMemory<byte> Text, bool IsRepeat, IReadOnlyList<RawFrame> Packets);
