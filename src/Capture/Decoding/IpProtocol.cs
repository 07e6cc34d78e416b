namespace EctTrace.Capture.Decoding;

internal enum IpProtocol : byte
{
    HopByHop = 0,
    Icmp = 1,
    IPv4 = 4,
    Tcp = 6,
    Udp = 17,
    IPv6 = 41,
    Routing = 43,
    Fragment = 44,
    Gre = 47,
    Esp = 50,
    Authentication = 51,
    IcmpV6 = 58,
    NoNextHeader = 59,
    DestinationOptions = 60,
    EtherIp = 97,
    Sctp = 132,
    Mpls = 137,
    Ethernet = 143,
}
