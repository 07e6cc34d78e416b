namespace EctTrace.Capture.Logs;

/// <summary>
/// The banners that are known, grouped by the program that writes them. docs/logs.md lists them. In a pattern, * stands for any text
/// and {end} for the end of the line. An address may start with the name of its transport. The time is found without a pattern.
/// </summary>
internal static class Banners
{
    public const int LongestReach = 12;

    public static Banner[][] ByProgram { get; } =
    [
        // Asterisk with res_pjsip
        [In("<--- Received SIP *({size} bytes) from {source}"), Out("<--- Transmitting SIP *({size} bytes) to {destination}")],

        // Asterisk with chan_sip, which also writes "Reliably Transmitting" and "Retransmitting", and may break the
        // line after the time
        [In("<--- SIP read from {source}", timeAbove: 1), Out("ransmitting *NAT) to {destination}", timeAbove: 1)],

        // FreeSWITCH
        [In("recv {size} bytes from {source}"), Out("send {size} bytes to {destination}"), Out("sent {size} bytes to {destination}")],

        // pjsua and other programs that use PJSIP
        [In("RX {size} bytes *) from {source}"), Out("TX {size} bytes *) to {destination}")],

        // Linphone
        [In("received [{size}] new bytes from {source}"), Out("message sent to {destination}*size: [{size}]")],

        // Kamailio's sipdump
        [
            new(Direction.Unknown, "time: {epoch}*srcip: {source}*srcport: {port}*dstip: {destination}*dstport: {port}")
            {
                PortSeparator = '\0', Reach = LongestReach, IsBlock = true,
            },
        ],

        // ngrep, sngrep and baresip
        [new(Direction.Unknown, "{source} -> {destination}")],

        // tcpdump. With -A the packet's headers come first, and may hold line feeds. With -v the time has a line of its own.
        [new(Direction.Unknown, "{source} > {destination}:") { PortSeparator = '.', Reach = 8, TimeAbove = 1 }],

        // SIPp
        [In(" message received [", timeAbove: 1), Out(" message sent (", timeAbove: 1), Out(" message sent [", timeAbove: 1)],

        // Cisco IOS and CUBE
        [In("Received:{end}", timeAbove: 1), Out("Sent:{end}", timeAbove: 1)],

        // Cisco CUCM
        [
            new(Direction.Received, "Incoming SIP * message from {source} on port {port}") { PortSeparator = '\0' },
            new(Direction.Sent, "Outgoing SIP * message to {destination} on port {port}") { PortSeparator = '\0' },
            In("Incoming SIP UDP message *from {source}"),
            Out("Outgoing SIP UDP message to {destination}"),
        ],

        // BroadWorks
        [In(" Bytes IN from {source}", timeAbove: 2), Out(" Bytes OUT to {destination}", timeAbove: 2)],

        // AudioCodes
        [In("Incoming SIP Message from {source}"), Out("Outgoing SIP Message to {destination}")],

        // Oracle SBC
        [In(" On [*]{destination} received from {source}"), Out(" On [*]{source} sent to {destination}")],

        // Ribbon SBC
        [
            new(Direction.Received, "received msg for CallId:* from IP/port:{source}/{port}, Local IP/port:{destination}/{port}")
            {
                PortSeparator = '\0',
            },
            new(Direction.Sent, "sent msg for CallId:* to IP/port:{destination}/{port}, Local IP/port:{source}/{port}")
            {
                PortSeparator = '\0',
            },
        ],

        // Avaya Session Manager. A message that it passes on has both lines, and the one for egress is nearer.
        [Out("egress: *L{source}/R{destination}", timeAbove: 3), In("ingress: *L{destination}/R{source}", timeAbove: 2)],

        // Polycom
        [In("<<<*eceived"), Out(">>> Data Send")],

        // JsSIP
        [In("received text message:"), Out("sending message:")],

        // SIPSorcery
        [In(" received: {destination}<-{source}"), Out(" sent: {source}->{destination}")],
    ];

    private static Banner In(string pattern, int timeAbove = 0) => new(Direction.Received, pattern) { TimeAbove = timeAbove };

    private static Banner Out(string pattern, int timeAbove = 0) => new(Direction.Sent, pattern) { TimeAbove = timeAbove };
}
