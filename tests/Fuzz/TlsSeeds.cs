using System.Text;
using EctTrace.Capture;
using EctTrace.Capture.Files;

namespace EctTrace.Fuzz;

/// <summary>First inputs for the "tls" target.</summary>
internal static class TlsSeeds
{
    private const int LongestSeed = 8 << 10;

    private static byte[] Message => "OPTIONS sip:a SIP/2.0\r\nCall-ID: a\r\nContent-Length: 2\r\n\r\nab"u8.ToArray();

    /// <summary>Connections whose plaintext the fuzzer can change. Each gives two messages.</summary>
    public static IEnumerable<byte[]> Sealed()
    {
        const int Tls13 = TlsConnection.Sealed, Tls12 = TlsConnection.Sealed | TlsConnection.Tls12, Back = TlsConnection.FromServer;
        const byte Handshake = 22, Data = 23;
        byte[] frame = [0x81, (byte)Message.Length, .. Message, Data];
        yield return Join(
            false, (Tls13, [.. Message[..9], Data]), (Tls13, [.. Message[9..], Data, 0]),
            (Tls13 | Back, [24, 0, 0, 1, 0, Handshake]), (Tls13 | Back | TlsConnection.NextKey, [.. Message, Data]));
        yield return Join(false, (Tls13, [.. Message, Data]), (Tls13 | TlsConnection.Lost, [.. Message, Data]), (Tls13, [.. Message, Data]));
        yield return Join(false, (Tls13, [.. "GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n"u8, Data]), (Tls13, frame), (Tls13, frame));
        yield return Join(true, (Tls12, [.. Message, Data]), (Tls12 | Back, [4, 0, 0, 7, 0, 0, 0, 9, 0, 1, 7, Handshake]), (Tls12 | Back, [.. Message, Data]));
    }

    /// <summary>The key log beside a capture, and the start of its first TLS connection over IPv4.</summary>
    public static byte[] Recorded(CaptureInput input)
    {
        string keyLog = Path.ChangeExtension(input.Name, "keylog");
        if (!File.Exists(keyLog))
            return [];
        List<byte> seed = [];
        byte[] clientRandom = [];
        int client = 0;
        using var file = new CaptureFile(input, Fetching.Fast, null, CancellationToken.None);
        while (seed.Count < LongestSeed && file.MoveNext())
        {
            ReadOnlySpan<byte> ip = file.Current.Data.After(file.Current.LinkType switch { 113 => 16, 276 => 20, _ => 14 });
            if (ip is not [0x45, _, _, _, _, _, _, _, _, 6, ..])
                continue;
            ReadOnlySpan<byte> tcp = ip[20..ip.U16(2)], payload = tcp[(4 * (tcp[12] >> 4))..];
            if (client == 0 && payload is [22, _, _, _, _, 1, ..])
                (client, clientRandom) = (tcp.U16(0), payload.Slice(11, 32).ToArray());
            if (!payload.IsEmpty && (tcp.U16(0) == client || tcp.U16(2) == client))
                seed.AddRange(TlsConnection.Step(seed.Count == 0 ? TlsConnection.Reconnect : tcp.U16(0) == client ? 0 : TlsConnection.FromServer, payload));
        }
        var lines = File.ReadLines(keyLog).Where(line => line.Contains(Convert.ToHexString(clientRandom), StringComparison.OrdinalIgnoreCase));
        return [.. TlsConnection.Step(TlsConnection.Secrets, Encoding.ASCII.GetBytes(string.Join('\n', lines))), .. seed];
    }

    private static byte[] Join(bool isTls12, params (int Flags, byte[] Bytes)[] steps) =>
        [.. TlsConnection.Handshake(isTls12), .. steps.SelectMany(step => TlsConnection.Step(step.Flags, step.Bytes))];
}
