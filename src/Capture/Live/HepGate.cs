using System.Security.Cryptography;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Live;

/// <summary>Lets into a lane what is HEP and carries the key. What it turns away is counted, and touches no verdict.</summary>
internal sealed class HepGate(SourceStatus source, byte[]? key, Notices notices)
{
    /// <summary>Returns whether the packet was let in. One that is damaged is, so that the engine hears of the loss.</summary>
    public bool Admit(Lane lane, ReadOnlySpan<byte> bytes, Endpoint sender, long readAt)
    {
        bool isOld = HepFixedHeader.Starts(bytes);
        if (!isOld && Hep.LengthOf(bytes) <= 0)
        {
            RejectAsNotHep(bytes, sender);
            return false;
        }

        bool isWhole = Hep.TryParse(bytes, out HepPacket packet);
        if (key is not null && !CryptographicOperations.FixedTimeEquals(packet.AuthKey.TrimEnd((byte)0), key))
        {
            Reject("key", sender, isOld
                ? $"HEP version {bytes[0]}, which cannot carry the key; set the sender to version 3"
                : $"HEP {(packet.AuthKey.IsEmpty ? "without the" : "with a wrong")} key; give the sender the same key");
            return false;
        }

        // Logs and RTCP reports often come from another program on the same host, and say nothing of the SIP sender's clock.
        long stamp = isWhole && packet.IsSip ? packet.Time : 0;
        lane.Add(new Arrival { ReadAt = readAt, Stamp = stamp, LinkType = Batch.HepLinkType, AgentId = packet.AgentId, Sender = sender }, bytes);
        return true;
    }

    public void RejectAsNotHep(ReadOnlySpan<byte> bytes, Endpoint sender) => Reject("format", sender, bytes switch
    {
        _ when HepFixedHeader.Starts(bytes) => $"HEP version {bytes[0]} over TCP, where it has no length; use UDP or version 3",
        [22, 3, ..] => "TLS; send plain HEP, or end the TLS in a proxy",
        _ => "something that is not HEP",
    });

    private void Reject(string topic, Endpoint sender, string what)
    {
        source.Rejected++;
        notices.Recurring(source.Name + topic, () => $"{source.Name}: {sender.Address} sent {what} ({source.Rejected:N0} rejected so far)");
    }
}
