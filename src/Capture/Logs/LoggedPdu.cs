using System.Text;
using EctTrace.Capture.Decoding;

namespace EctTrace.Capture.Logs;

/// <summary>A message from a text log as it stands in an evidence file.</summary>
internal static class LoggedPdu
{
    public const string Notice = "Messages from a text log are stored as exported PDUs. They are no packets: their line ends and "
        + "Content-Length were restored, and their addresses and times may be inferred.";

    /// <summary>By the number of the transport.</summary>
    private static readonly byte[][] Labels =
        [.. new[] { "UDP", "TCP", "SCTP", "WS", "TLS" }.Select(name => Encoding.ASCII.GetBytes("Logged " + name))];

    /// <summary>The transport that a label stands for, if it is one of these.</summary>
    public static Transport? TransportOf(ReadOnlySpan<byte> label)
    {
        for (int number = 0; number < Labels.Length; number++)
        {
            if (label.StartsWith(Labels[number]))
                return (Transport)number;
        }
        return null;
    }

    public static bool Is(RawFrame frame) => TransportOf(LabelledPdu.LabelOf(frame)) is not null;

    public static RawFrame Of(in Envelope envelope, ReadOnlySpan<byte> message) =>
        LabelledPdu.Of(envelope, Labels[(int)envelope.Transport], "sip"u8, message);
}
