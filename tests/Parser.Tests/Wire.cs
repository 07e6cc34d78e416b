using System.Text;

namespace EctTrace.Parser.Tests;

/// <summary>Test text as bytes, one for each character, so that a test can hold bytes that are not UTF-8.</summary>
internal static class Wire
{
    public static byte[] Bytes(string text) => Encoding.Latin1.GetBytes(text);

    public static string Text(this ReadOnlySpan<byte> bytes) => Encoding.Latin1.GetString(bytes);

    public static SipMessage Parse(string text)
    {
        Assert.Equal(SipError.None, SipView.Parse(Bytes(text), out _, out SipView view));
        return new SipMessage(view);
    }

    /// <summary>A flawless request with these further header lines and this body.</summary>
    public static string Request(string headers = "", string body = "") =>
        "REFER sip:bob@example.net SIP/2.0\r\nVia: SIP/2.0/UDP a.example.net;branch=z9hG4bK1\r\nFrom: <sip:alice@example.net>;tag=f\r\n"
        + $"To: <sip:bob@example.net>;tag=t\r\nCall-ID: c@a\r\nCSeq: 7 REFER\r\n{headers}Content-Length: {body.Length}\r\n\r\n{body}";

    public static List<string> All(this SipMessage message, SipHeader header)
    {
        List<string> values = [];
        foreach (ReadOnlySpan<byte> value in message.Values(header))
            values.Add(SipText.Decode(value));
        return values;
    }
}
