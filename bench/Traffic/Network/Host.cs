using System.Buffers.Binary;
using System.Net;

namespace EctTrace.Traffic;

/// <summary>Anything with an IPv4 address that speaks SIP on port 5060.</summary>
public abstract class Host(string name, string address)
{
    public const ushort Port = 5060;

    public const string Domain = "ims.mnc001.mcc001.3gppnetwork.org";

    public string Name { get; } = name;

    public string Address { get; } = address;

    public uint Ip { get; } = BinaryPrimitives.ReadUInt32BigEndian(IPAddress.Parse(address).GetAddressBytes());

    public string HostPort => $"{Address}:{Port}";

    /// <summary>Its public identity.</summary>
    public virtual string Uri => $"sip:{Name}.{Domain}";

    internal string NewVia(Flow flow) => $"SIP/2.0/UDP {HostPort};branch={flow.Ids.Branch()}";

    public override string ToString() => Name;
}

public sealed class Phone(string name, string address, string number) : Host(name, address)
{
    public const string Transferor = "transferor";
    public const string Transferee = "transferee";
    public const string Target = "target";

    public string Number { get; } = number;

    public override string Uri => $"sip:{Number}@{Domain}";

    /// <summary>Whether its Contact is a GRUU (RFC 5627).</summary>
    public bool HasGruu { get; set; }

    public string Contact => HasGruu ? $"{Uri};gr=urn:uuid:f81d4fae-7dec-11d0-a765-0{Number[1..]}" : $"sip:{Number}@{HostPort}";
}
