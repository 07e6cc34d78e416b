using System.Security.Cryptography;

namespace EctTrace.Capture.Live;

/// <summary>Lets into a lane what is HEP 3 and carries the key. What it turns away is counted, and touches no verdict.</summary>
internal sealed class HepGate(SourceStatus source, byte[]? key, Notices notices)
{
    /// <summary>Returns whether the packet was let in. One that is damaged is, so that the engine hears of the loss.</summary>
    public bool Admit(Lane lane, ReadOnlySpan<byte> bytes, Endpoint sender, long readAt)
    {
        if (Hep.LengthOf(bytes) <= 0)
        {
            RejectAsNotHep(bytes, sender);
            return false;
        }

        bool isWhole = Hep.TryParse(bytes, out HepPacket packet);
        if (key is not null && !CryptographicOperations.FixedTimeEquals(packet.AuthKey.TrimEnd((byte)0), key))
        {
            Reject("key", sender, packet.AuthKey.IsEmpty ? "HEP without the key; give the sender the same key" : "HEP with a wrong key; give the sender the same key");
            return false;
        }

        // Logs and RTCP reports often come from another program on the same host, and say nothing of the SIP sender's clock.
        long stamp = isWhole && packet.IsSip ? packet.Time : 0;
        lane.Add(new Arrival { ReadAt = readAt, Stamp = stamp, LinkType = Batch.HepLinkType, AgentId = packet.AgentId, Sender = sender }, bytes);
        return true;
    }

    public void RejectAsNotHep(ReadOnlySpan<byte> bytes, Endpoint sender) => Reject("format", sender, bytes switch
    {
        [1 or 2, 16 or 40, ..] => $"HEP version {bytes[0]}; set the sender to version 3",
        [22, 3, ..] => "TLS; send plain HEP, or end the TLS in a proxy",
        _ => "something that is not HEP 3",
    });

    private void Reject(string topic, Endpoint sender, string what)
    {
        source.Rejected++;
        notices.Recurring(source.Name + topic, () => $"{source.Name}: {sender.Address} sent {what} ({source.Rejected:N0} rejected so far)");
    }
}
