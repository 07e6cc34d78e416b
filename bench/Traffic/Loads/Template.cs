using System.Text;

namespace EctTrace.Traffic;

/// <summary>
/// A story as bytes, with the places of its identifiers marked. Stamping new identifiers into a copy makes another call
/// for a small fraction of the cost of telling the story again.
/// </summary>
internal sealed class Template
{
    /// <summary>A place in a message, and which of the story's identifiers of that kind stands there.</summary>
    private readonly record struct Slot(int Offset, int Length, IdentifierKind Kind, int Index);

    /// <summary>A server's own address, or else the index of a phone.</summary>
    private readonly record struct Station(uint Ip, int Phone);

    private sealed record Frame(long Time, Station From, Station To, byte[] Bytes, Slot[] Slots);

    private readonly Frame[] _frames;
    private readonly ulong _phonesPerCall;
    private readonly bool _variesPace;
    private readonly Func<ulong, TrueTransfer>? _transfer;

    public Template(Story story, Load load)
    {
        (_phonesPerCall, _variesPace) = (load.Pbx ? PbxStory.MostPhones : 4u, load.Pbx);
        var identifiers = story.Flow.Ids.Drawn.GroupBy(drawn => drawn.Kind)
            .SelectMany(kind => kind.Select((drawn, index) => (drawn.Kind, Index: index, drawn.Text, Bytes: Encoding.ASCII.GetBytes(drawn.Text))))
            .ToList();
        Station StationOf(Host host) => new(host.Ip, identifiers.Where(known => known.Text == host.Address).Select(known => known.Index).FirstOrDefault(-1));

        Slot[] SlotsOf(byte[] bytes) => [.. identifiers.SelectMany(
            known => Find(bytes, known.Bytes), (known, offset) => new Slot(offset, known.Bytes.Length, known.Kind, known.Index))];

        string Stamped(string text, ulong call)
        {
            byte[] bytes = Encoding.ASCII.GetBytes(text);
            Stamp(SlotsOf(bytes), call, bytes);
            return Encoding.ASCII.GetString(bytes);
        }

        IReadOnlyList<Packet> packets = story.Flow.ToTrace().Packets;
        Truth = story.Truth;
        _frames = [.. packets.Select(packet =>
        {
            byte[] bytes = PcapWriter.Encode(packet.Message, load.Transport);
            return new Frame(packet.Time, StationOf(packet.From), StationOf(packet.To), bytes, SlotsOf(bytes));
        })];
        if (story.Truth is not { } truth)
            return;
        string refer = packets.First(packet => packet.Message.Method == "REFER").Message["Call-ID"]!;
        string[] legs = [.. packets.Select(packet => packet.Message["Call-ID"]!).Except(story.OptionalCallIds)];
        string[] optional = [.. story.OptionalCallIds];
        _transfer = call => new TrueTransfer(
            truth, Stamped(refer, call), [.. legs.Select(leg => Stamped(leg, call))], [.. optional.Select(leg => Stamped(leg, call))]);
    }

    public Truth? Truth { get; }

    public int Count => _frames.Length;

    /// <summary>Through a PBX each call has its own pace, from 80% to 120%, so that no two ring and end in step.</summary>
    public long TimeOf(int frame, ulong call) =>
        _variesPace ? _frames[frame].Time * (80_000 + (long)(Mix(call) % 40_000)) / 100_000 : _frames[frame].Time;

    public TrueTransfer? TransferOf(ulong call) => _transfer?.Invoke(call);

    public (uint From, uint To) PathOf(int frame, ulong call) => (IpOf(_frames[frame].From, call), IpOf(_frames[frame].To, call));

    /// <summary>Whether a frame runs on a connection that only this call uses.</summary>
    public bool HasOwnPath(int frame) => _frames[frame].From.Phone >= 0 || _frames[frame].To.Phone >= 0;

    /// <summary>One message of the call with that serial number.</summary>
    public ReadOnlySpan<byte> Stamp(int frame, ulong call, Span<byte> room)
    {
        byte[] bytes = _frames[frame].Bytes;
        bytes.CopyTo(room);
        Stamp(_frames[frame].Slots, call, room);
        return room[..bytes.Length];
    }

    private void Stamp(Slot[] slots, ulong call, Span<byte> room)
    {
        foreach (Slot slot in slots)
        {
            Span<byte> place = room.Slice(slot.Offset, slot.Length);
            switch (slot.Kind)
            {
                case IdentifierKind.Hex:
                    WriteHex(place, (call << 12) + ((ulong)slot.Index << 1));
                    break;
                case IdentifierKind.Digits:
                    WriteDecimal(place[1..], Mix(~call - ((ulong)slot.Index << 48)));
                    break;
                case IdentifierKind.Number:
                    WriteDecimal(place[Identifiers.NumberPrefix.Length..], Subscriber(call, slot.Index));
                    break;
                case IdentifierKind.Extension:
                    WriteDecimal(place, 1_000_000 + (Subscriber(call, slot.Index) % 8_000_000));
                    break;
                default:
                    uint ip = PhoneIp(call, slot.Index);
                    for (int octet = 1; octet < 4; octet++)
                        WriteDecimal(place.Slice((4 * octet) - 1, 3), (byte)(ip >> (24 - (8 * octet))));
                    break;
            }
        }
    }

    private uint IpOf(Station station, ulong call) => station.Phone < 0 ? station.Ip : PhoneIp(call, station.Phone);

    /// <summary>A prime factor scatters numbers and addresses, yet none comes twice within 300,000 calls.</summary>
    private ulong Subscriber(ulong call, int phone) => ((call * _phonesPerCall) + (ulong)phone) * 7919;

    private uint PhoneIp(ulong call, int phone)
    {
        const uint Values = 155, Lowest = 100;
        uint n = (uint)(Subscriber(call, phone) % (Values * Values * Values));
        return (10u << 24) | ((Lowest + (n / Values / Values)) << 16) | ((Lowest + (n / Values % Values)) << 8) | (Lowest + (n % Values));
    }

    private static void WriteHex(Span<byte> place, ulong key)
    {
        ulong bits = 0;
        for (int i = 0; i < place.Length; i++, bits >>= 4)
        {
            if (i % 16 == 0)
                bits = Mix(key++);
            place[i] = "0123456789abcdef"u8[(int)(bits & 15)];
        }
    }

    private static void WriteDecimal(Span<byte> place, ulong value)
    {
        for (int i = place.Length - 1; i >= 0; i--, value /= 10)
            place[i] = (byte)('0' + (value % 10));
    }

    /// <summary>The output function of SplitMix64.</summary>
    private static ulong Mix(ulong value)
    {
        value += 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    private static IEnumerable<int> Find(byte[] bytes, byte[] text)
    {
        for (int from = 0; bytes.AsSpan(from).IndexOf(text) is >= 0 and int found; from += found + text.Length)
            yield return from + found;
    }
}
