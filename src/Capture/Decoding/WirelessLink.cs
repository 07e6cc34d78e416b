using PacketDotNet;
using PacketDotNet.Ieee80211;

namespace EctTrace.Capture.Decoding;

/// <summary>IEEE 802.11 and its radio headers are rare and intricate, so PacketDotNet reads them, at the price of a copy.</summary>
internal static class WirelessLink
{
    /// <summary>The body of an unencrypted data frame, which starts with an LLC header.</summary>
    public static byte[]? FindBody(int linkType, ReadOnlySpan<byte> frame)
    {
        try
        {
            return PacketDotNet.Packet.ParsePacket((LinkLayers)linkType, frame.ToArray())?.Extract<DataFrame>()?.PayloadData;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // PacketDotNet reports a malformed frame with whichever exception its reading runs into.
            return null;
        }
    }
}
