using System.Globalization;
using System.Net;
using EctTrace.Capture.Reassembly;

namespace EctTrace.Capture.Files;

/// <summary>
/// What an evidence file says about the observation that it was cut from. Each fact is a comment of the section header,
/// where Wireshark shows it and where it shifts no frame number.
/// </summary>
internal sealed class EvidenceNotes
{
    private const string Prefix = "ecttrace:";

    public long ObservedUntil { get; set; }

    public List<Loss> Losses { get; } = [];

    public StreamRuns Runs { get; } = new();

    /// <summary>Adds the fact in a comment to the notes. Any other comment is ignored.</summary>
    public static void Read(string comment, ref EvidenceNotes? notes)
    {
        switch (comment.Split(' '))
        {
            case [Prefix, "observed-until", var text] when TryTime(text, out long time):
                notes = new EvidenceNotes { ObservedUntil = time };
                break;
            case [Prefix, "loss", var name, var first, var last, .. var hosts]
                when Enum.TryParse(name, out LossKind kind) && Enum.IsDefined(kind) && TryTime(first, out long from) && TryTime(last, out long until):
                notes?.Losses.Add(new Loss(kind, from, Math.Max(from, until), ReadPath(hosts)));
                break;
            case [Prefix, "tcp", var sender, var receiver, var first, var count]
                when TryEndpoint(sender, out var source) && TryEndpoint(receiver, out var destination)
                    && uint.TryParse(first, CultureInfo.InvariantCulture, out uint start)
                    && int.TryParse(count, NumberStyles.None, CultureInfo.InvariantCulture, out int length):
                notes?.Runs.Add(new StreamRun(source, destination, start, length));
                break;
        }
    }

    public IEnumerable<string> ToComments()
    {
        yield return FormattableString.Invariant($"{Prefix} observed-until {ObservedUntil}");
        foreach (var loss in Losses)
            yield return FormattableString.Invariant($"{Prefix} loss {loss.Kind} {loss.From} {loss.Until} {loss.Path?.A} {loss.Path?.B}").TrimEnd();
        foreach (var run in Runs.All)
            yield return FormattableString.Invariant($"{Prefix} tcp {run.Source} {run.Destination} {run.Start} {run.Length}");
    }

    private static (Address, Address)? ReadPath(string[] hosts) =>
        hosts is [var first, var second] && IPAddress.TryParse(first, out var a) && IPAddress.TryParse(second, out var b)
            ? (Address.FromIPAddress(a), Address.FromIPAddress(b))
            : null;

    private static bool TryTime(string text, out long time)
    {
        bool valid = long.TryParse(text, CultureInfo.InvariantCulture, out time);
        time = Math.Clamp(time, 0, CaptureLimits.LatestTime);
        return valid;
    }

    private static bool TryEndpoint(string text, out Endpoint endpoint)
    {
        endpoint = IPEndPoint.TryParse(text, out var parsed) ? new Endpoint(Address.FromIPAddress(parsed.Address), (ushort)parsed.Port) : default;
        return parsed is not null;
    }
}
