namespace EctTrace.Traffic;

/// <summary>One party's half of the offer/answer exchange of RFC 3264.</summary>
public sealed class Media(string sessionId, string address)
{
    public const string Type = "application/sdp";

    private int _version;
    private string? _last;
    private bool _holding;

    public string Offer(string direction)
    {
        _holding = direction is "sendonly" or "inactive";
        return Describe(direction);
    }

    public string Answer(string offer)
    {
        bool Says(string direction) => offer.Contains($"a={direction}", StringComparison.Ordinal);
        bool sends = !Says("sendonly") && !Says("inactive");
        bool receives = !Says("recvonly") && !Says("inactive") && !_holding;
        return Describe(sends ? (receives ? "sendrecv" : "sendonly") : (receives ? "recvonly" : "inactive"));
    }

    /// <summary>The same description under this party's origin line, as a server that anchors media sends it.</summary>
    internal string Adopt(string sdp) => string.Join("\r\n", sdp.Split("\r\n").Select(line => line.Split(' ') switch
    {
        ["o=-", _, var version, ..] => $"o=- {sessionId} {version} IN IP4 {address}",
        ["c=IN", ..] => $"c=IN IP4 {address}",
        _ => line,
    }));

    private string Describe(string direction)
    {
        if (direction != _last)
            _version++;
        _last = direction;
        return $"""
            v=0
            o=- {sessionId} {_version} IN IP4 {address}
            s=-
            c=IN IP4 {address}
            b=AS:41
            t=0 0
            m=audio 49152 RTP/AVP 104 102 105
            b=AS:41
            b=RS:512
            b=RR:1537
            a=rtpmap:104 AMR-WB/16000/1
            a=fmtp:104 mode-change-capability=2;max-red=0
            a=rtpmap:102 AMR/8000/1
            a=rtpmap:105 telephone-event/16000
            a=fmtp:105 0-15
            a=ptime:20
            a=maxptime:240
            a={direction}

            """.ReplaceLineEndings("\r\n");
    }
}
