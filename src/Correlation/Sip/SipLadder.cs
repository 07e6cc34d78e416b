using EctTrace.Correlation.Calls;
using EctTrace.Parser;

namespace EctTrace.Correlation.Sip;

/// <summary>Draws a SIP transfer's messages between its participants.</summary>
internal static class SipLadder
{
    public static Ladder Build(SipTransfer transfer)
    {
        var columns = new LadderColumns(transfer);
        List<(Sighting Sighting, LadderMessage Message)> arrows = [];
        foreach (Conversation conversation in transfer.Conversations)
        {
            foreach (Member member in conversation.Members)
            {
                int dialog = transfer.Members.IndexOf(member);
                foreach (var (sighting, transaction, isRepeat) in member.Leg.Call.Entries.ToArray().Where(entry => entry.Transaction.Leg == member.Leg))
                {
                    int from = columns.Of(transaction, sender: sighting.IsRequest);
                    int to = columns.Of(transaction, sender: !sighting.IsRequest);
                    string label = Label(sighting, transaction);
                    arrows.Add((sighting,
                        new(sighting.Envelope, from, to, dialog, label, sighting.Bytes, isRepeat, sighting.Packets ?? [])));
                }
            }
        }

        var inOrder = arrows.OrderBy(arrow => (arrow.Sighting.Envelope.Time, arrow.Sighting.Sequence));
        return new(columns.Participants, [.. inOrder.Select(arrow => arrow.Message)]);
    }

    /// <inheritdoc cref="SipTransfer.CallerOfNew"/>
    public static Server? CallerOf(SipTransfer transfer) => transfer.CallerOfNew;

    private static string Label(SipMessage message, Transaction transaction)
    {
        string method = transaction.Method == SipMethod.Other ? SipText.Decode(message.MethodName) : transaction.Method.ToString().ToUpperInvariant();
        if (!message.IsRequest)
            return $"{message.Status} {SipText.Decode(message.Reason)} ({method})";
        string? detail = transaction switch
        {
            { Sipfrag: > 0 } => transaction.Sipfrag.ToString(System.Globalization.CultureInfo.InvariantCulture),
            { IsAbort: true } => "cancel",
            { IsSetup: true } => message.Has(SipHeader.Replaces) ? "Replaces" : null,
            { Method: SipMethod.Invite or SipMethod.Update } => new Sdp(message.Sdp()).Audio?.ToString().ToLowerInvariant(),
            _ => null,
        };
        return detail is null ? method : $"{method} ({detail})";
    }
}
