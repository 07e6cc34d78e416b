using System.Formats.Asn1;

namespace EctTrace.Parser.Dss1;

/// <summary>Walks a run of BER values without throwing, since a bad encoding is evidence. Long and indefinite lengths are read.</summary>
internal ref struct BerReader(ReadOnlySpan<byte> source)
{
    public const byte Integer = 0x02;
    public const byte OctetString = 0x04;
    public const byte Null = 0x05;
    public const byte ObjectIdentifier = 0x06;
    public const byte Enumerated = 0x0A;
    public const byte NumericString = 0x12;
    public const byte Sequence = 0x30;

    public ReadOnlySpan<byte> Rest { get; private set; } = source;

    public readonly bool IsEmpty => Rest.IsEmpty;

    /// <summary>The identifier octet of the next value, or -1 at the end.</summary>
    public readonly int NextTag => Rest.IsEmpty ? -1 : Rest[0];

    /// <summary>Reads the next value, whatever its tag. False if there is none or its length is wrong.</summary>
    public bool TryRead(out ReadOnlySpan<byte> contents)
    {
        contents = [];
        try
        {
            if (!AsnDecoder.TryReadEncodedValue(Rest, AsnEncodingRules.BER, out _, out int offset, out int length, out int consumed))
                return false;
            contents = Rest.Slice(offset, length);
            Rest = Rest[consumed..];
            return true;
        }
        catch (AsnContentException)
        {
            // The decoder throws, rather than returning false, for some flaws of the indefinite form.
            return false;
        }
    }

    public bool TryRead(int tag, out ReadOnlySpan<byte> contents)
    {
        contents = [];
        return NextTag == tag && TryRead(out contents);
    }

    /// <summary>Reads an integer of up to four octets. Terminals often pad one to a fixed width, which is let pass.</summary>
    public bool TryReadInteger(int tag, out int value)
    {
        value = 0;
        BerReader ahead = this;
        if (!ahead.TryRead(tag, out ReadOnlySpan<byte> contents) || contents.Length is 0 or > 4)
            return false;
        value = (sbyte)contents[0];
        foreach (byte octet in contents[1..])
            value = (value << 8) | octet;
        this = ahead;
        return true;
    }

    /// <summary>Reads an operation or error value: a local integer or a global object identifier.</summary>
    public string? ReadCode()
    {
        if (TryReadInteger(Integer, out int local))
            return local.ToString(System.Globalization.CultureInfo.InvariantCulture);
        if (NextTag != ObjectIdentifier)
            return null;
        try
        {
            string global = AsnDecoder.ReadObjectIdentifier(Rest, AsnEncodingRules.BER, out int consumed);
            Rest = Rest[consumed..];
            return global;
        }
        catch (AsnContentException)
        {
            return null;
        }
    }
}
