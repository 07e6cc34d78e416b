using System.Buffers.Binary;
using EctTrace.Capture;
using EctTrace.Reporting;

namespace EctTrace.History;

/// <summary>How the searched columns of <c>transfers</c> hold their values.</summary>
internal static class Columns
{
    /// <summary>Stands between the items of a list.</summary>
    public const char Separator = '\n';

    private const int EndpointLength = 18;

    /// <summary>Text from the wire. SQLite's functions stop at a NUL.</summary>
    public static string Text(string? text) =>
        text is null ? "" : MessageText.BlankSecrets(text).Replace('\0', ' ').Replace(Separator, ' ');

    public static string List(IEnumerable<string?> items) => string.Join(Separator, items.OfType<string>().Distinct().Select(Text));

    public static byte[] Pack(IReadOnlyList<Endpoint> endpoints)
    {
        byte[] bytes = new byte[endpoints.Count * EndpointLength];
        foreach ((int index, Endpoint endpoint) in endpoints.Index())
        {
            Span<byte> place = bytes.AsSpan(index * EndpointLength);
            BinaryPrimitives.WriteUInt64BigEndian(place, endpoint.Address.High);
            BinaryPrimitives.WriteUInt64BigEndian(place[8..], endpoint.Address.Low);
            BinaryPrimitives.WriteUInt16BigEndian(place[16..], endpoint.Port);
        }
        return bytes;
    }

    public static IEnumerable<Endpoint> Unpack(byte[] bytes)
    {
        for (int at = 0; at + EndpointLength <= bytes.Length; at += EndpointLength)
            yield return new(Address.FromBytes(bytes.AsSpan(at, 16)), BinaryPrimitives.ReadUInt16BigEndian(bytes.AsSpan(at + 16)));
    }
}
