namespace EctTrace.Capture;

/// <summary>The numbers that pcap and pcapng give to link layers.</summary>
internal static class LinkTypes
{
    public const int Null = 0;
    public const int Ethernet = 1;
    public const int Ppp = 9;
    public const int RawBsd = 12;
    public const int RawOpenBsd = 14;
    public const int PppHdlc = 50;
    public const int PppOverEthernet = 51;
    public const int Raw = 101;
    public const int CiscoHdlc = 104;
    public const int Ieee80211 = 105;
    public const int Loop = 108;
    public const int LinuxCooked = 113;
    public const int Radiotap = 127;
    public const int LinuxLapd = 177;
    public const int Ppi = 192;
    public const int Lapd = 203;
    public const int IPv4 = 228;
    public const int IPv6 = 229;
    public const int Nflog = 239;
    public const int ExportedPdu = 252;
    public const int LinuxCooked2 = 276;

    /// <summary>MTP, USB, Bluetooth, IEEE 802.15.4, CAN, D-Bus and netlink: an interface of these kinds hides no SIP.</summary>
    public static bool IsUnrelated(int linkType) =>
        linkType is (>= 139 and <= 142) or 186 or 189 or 220 or 249 or 187 or 201 or 251 or 254 or 195 or 230 or 227 or 231 or 253;
}
