using EctTrace.Capture;
using EctTrace.Capture.Files;
using EctTrace.Parser;

namespace EctTrace.Fuzz;

/// <summary>Turns the sample captures into first inputs. Short ones let the fuzzer run more often.</summary>
internal static class Seeds
{
    private const int ShortInput = 4096;
    private const int LongestConversation = 48 << 10;

    public static void Write(string target, string traces, string folder)
    {
        Directory.CreateDirectory(folder);
        foreach (var (index, seed) in target == "tls" ? TlsSeeds.Sealed().Index() : [])
            File.WriteAllBytes(Path.Combine(folder, $"sealed-{index}"), seed);
        foreach (var input in CaptureInput.Resolve([traces]))
        {
            bool isLog = Capture.Logs.LogSurvey.IsLog(input);
            byte[] seed = target switch
            {
                "log" => isLog ? LogSeed(input) : [],
                "packet" or "tls" when isLog => [],
                "file" => FileSeed(input),
                "packet" => PacketSeed(input),
                "tls" => TlsSeeds.Recorded(input),
                _ => MessageSeed(input),
            };
            if (seed.Length is > 0 and <= LongestConversation)
                File.WriteAllBytes(Path.Combine(folder, Path.GetFileName(input.Name)), seed);
        }
    }

    private static byte[] FileSeed(CaptureInput input)
    {
        byte[] bytes = File.ReadAllBytes(input.Name);
        return bytes.Length <= 2 * ShortInput ? bytes : bytes[..ShortInput];
    }

    /// <summary>The text from a little before the REFER, or before the first INVITE.</summary>
    private static byte[] LogSeed(CaptureInput input)
    {
        ReadOnlySpan<byte> text = File.ReadAllBytes(input.Name);
        int request = Math.Max(text.IndexOf("REFER sip"u8), text.IndexOf("INVITE sip"u8));
        return text[Math.Max(request - 300, 0)..].AtMost(ShortInput / 2).ToArray();
    }

    private static byte[] PacketSeed(CaptureInput input)
    {
        List<byte> seed = [];
        using var file = new CaptureFile(input, Fetching.Fast, null, CancellationToken.None);
        while (seed.Count < ShortInput && file.MoveNext())
        {
            var data = file.Current.Data;
            seed.AddRange([(byte)Array.IndexOf(Targets.LinkTypes, file.Current.LinkType), 10, 0, (byte)(data.Length >> 8), (byte)data.Length, .. data]);
        }
        return [.. seed];
    }

    private static byte[] MessageSeed(CaptureInput input)
    {
        var transcript = new Transcript();
        new CaptureReader([input], new PacketDecoder(transcript, new SipFramer(), new CaptureCounters(), keepPackets: false)).Read();
        return [.. transcript.Bytes];
    }

    private sealed class Transcript : IPayloadSink
    {
        private readonly List<Endpoint> _hosts = [];

        public List<byte> Bytes { get; } = [];

        public void OnSip(in Envelope envelope, ReadOnlySpan<byte> message, RawFrame[] packets) =>
            Bytes.AddRange([.. Targets.Separator, CodeOf(envelope.Source), CodeOf(envelope.Destination), 20, .. message]);

        public void OnDss1(in Envelope envelope, in DChannel channel, ReadOnlySpan<byte> message, RawFrame[] packets)
        {
        }

        public void OnLoss(in Loss loss)
        {
        }

        public void OnTime(long time)
        {
        }

        private byte CodeOf(Endpoint host)
        {
            if (!_hosts.Contains(host))
                _hosts.Add(host);
            return (byte)('0' + _hosts.IndexOf(host));
        }
    }
}
