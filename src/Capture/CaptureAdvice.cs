namespace EctTrace.Capture;

/// <summary>Turns the counters into what an engineer can do to get a better capture.</summary>
internal static class CaptureAdvice
{
    public static IEnumerable<string> For(CaptureCounters counters)
    {
        if (counters[SkipReason.Tls] - counters.TlsOfOtherServices is > 0 and var tls)
        {
            yield return $"TLS hides {Count(tls, "packet")}. To analyse SIP over TLS, give the session secrets with --keylog, "
                + "bring what Wireshark's File > Export PDUs (OSI layer 7) has decrypted, or have the server send HEP.";
        }
        foreach (string advice in counters.TlsFaults.Advice)
            yield return advice;
        if (counters[SkipReason.EncryptedEsp] is > 0 and var esp)
        {
            yield return $"Encrypted ESP hides {Count(esp, "packet")}. To analyse the SIP inside, capture behind the P-CSCF or security "
                + "gateway, or negotiate ealg=null.";
        }
        if (counters[SkipReason.CutPacket] is > 0 and var cut)
            yield return $"The snap length cut {Count(cut, "packet")} that may be signalling. Capture whole packets (tcpdump -s 0).";
        if (counters.LoneFirstFragments > 0)
        {
            yield return $"Only the first IP fragment of {Count(counters.LoneFirstFragments, "datagram")} was captured. A capture filter on "
                + "ports drops the others: filter by host, or add 'or ip[6:2] & 0x1fff != 0 or ip6[6] == 44'.";
        }
        if (counters[SkipReason.UnknownLinkType] is > 0 and var link)
        {
            yield return $"Link type {counters.UnknownLinkType} is not supported, which left {Count(link, "packet")} unread. Capture on an "
                + "Ethernet interface, or use Wireshark's File > Export PDUs.";
        }
        if (counters.AudioCodesPackets > 0)
        {
            yield return $"An AudioCodes debug recording, which is not read, holds SIP "
                + $"in {Count(counters.AudioCodesPackets, "packet")}. "
                + "Exported PDUs would give every message the recorder's addresses, "
                + "so make a text of it with: strings -n 1 FILE > NEW";
        }
        if (counters[SkipReason.UnknownEncapsulation] - counters.AudioCodesPackets is > 0 and var wrapped)
        {
            yield return $"An unsupported tunnel or coding seems to hold SIP in {Count(wrapped, "packet")}. If Wireshark shows it, use "
                + "File > Export PDUs; otherwise capture outside the tunnel.";
        }
        if (counters.Dropped > 0)
            yield return $"The capturing program dropped {Count(counters.Dropped, "packet")}. Give it a larger buffer (-B) or a narrower filter.";
        if (counters.UnfinishedHepMessages > 0)
        {
            yield return $"HEP brought only the start of {Count(counters.UnfinishedHepMessages, "message")}. "
                + "Check that no HEP packets are lost, or turn on the agent's TCP reassembly.";
        }
        if (counters.StreamGaps > 0)
        {
            yield return $"Signalling over TCP or SCTP has {Count(counters.StreamGaps, "gap")}. Check that the tap sees both directions "
                + "and is not overloaded.";
        }
    }

    private static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count:N0} {noun}s";
}
