using System.Runtime.CompilerServices;

namespace EctTrace.Parser;

/// <summary>Reads what every message must have to be placed in a call: the start line, the header index and CSeq.</summary>
internal static class SipScanner
{
    private const int VersionLength = 7;

    public static SipError Scan(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        // RFC 3261 7.5: line ends before the start line are ignored.
        int start = 0;
        if (message is not [> (byte)'\r', ..])
            start = message.Length - message.TrimStart("\r\n"u8).Length;
        ref SipOutline outline = ref index.Outline;
        outline.Start = start;

        bool withinLimits = HeaderScanner.Scan(message, ref index);
        SipError error = ReadUsualStatusLine(message[start..], ref outline) ? SipError.None : ReadStartLine(message[start..outline.HeadersStart], ref outline);
        if (error != SipError.None)
            return error;
        if (!withinLimits)
            return SipError.HeadersTooLarge;

        var view = new SipView(message, in outline, in index.Fields[0]);
        if (view.CallId.IsEmpty)
            return SipError.NoCallId;
        return ReadCSeq(view.Field(SipHeader.CSeq), ref outline) ? SipError.None : SipError.BadCSeq;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsVersion(ReadOnlySpan<byte> text) => text.SequenceEqual("SIP/2.0"u8) || SipText.EqualsIgnoreCase(text, "SIP/2.0"u8);

    /// <summary>The code of a line that starts with the version, or 0.</summary>
    public static int ReadStatus(ReadOnlySpan<byte> line)
    {
        int at = VersionLength;
        while (at < line.Length && SipText.IsBlank(line[at]))
            at++;
        if (at == VersionLength || line.Length < at + 3 || (line.Length > at + 3 && line[at + 3] > ' '))
            return 0;
        return StatusOf(line[at], line[at + 1], line[at + 2]);
    }

    /// <summary>The code of a status line that has single spaces and its version in capitals, or 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int UsualStatusOf(ReadOnlySpan<byte> text) =>
        text.Length >= 12 && text.StartsWith("SIP/2.0 "u8) && text[11] == ' ' ? StatusOf(text[8], text[9], text[10]) : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool ReadUsualStatusLine(ReadOnlySpan<byte> text, ref SipOutline outline)
    {
        (outline.Status, outline.MethodEnd, outline.UriEnd) = ((ushort)UsualStatusOf(text), outline.Start, outline.Start);
        return outline.Status != 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int StatusOf(byte first, byte second, byte third)
    {
        uint hundreds = (uint)(first - '1'), tens = (uint)(second - '0'), units = (uint)(third - '0');
        return hundreds <= 5 && tens <= 9 && units <= 9 ? (int)((hundreds + 1) * 100 + tens * 10 + units) : 0;
    }

    private static SipError ReadStartLine(ReadOnlySpan<byte> untrimmed, ref SipOutline outline)
    {
        ReadOnlySpan<byte> line = SipText.Trim(untrimmed.EndsWith("\r\n"u8) ? untrimmed[..^2] : untrimmed);
        if (line.Length <= VersionLength || SipText.IsBlank(untrimmed[0]))
            return SipError.NotSip;

        if (line[3] == '/' && IsVersion(line[..VersionLength]))
        {
            outline.Method = SipMethod.Other;
            outline.MethodEnd = outline.UriEnd = outline.Start;
            outline.Status = (ushort)ReadStatus(line);
            return outline.Status == 0 ? SipError.BadStatus : SipError.None;
        }

        // Whatever stands between the method and the version is the Request-URI, even if it has spaces in it.
        int uriEnd = line.Length - VersionLength - 1;
        if (line[uriEnd] != ' ' || !IsVersion(line[^VersionLength..]))
            return SipError.NotSip;
        ReadOnlySpan<byte> method = line[..line.Find(' ')];
        outline.Status = 0;
        outline.Method = SipMethods.Of(method);
        outline.MethodEnd = outline.Start + method.Length;
        outline.UriEnd = outline.Start + uriEnd;
        return outline.Method != SipMethod.Other || SipText.IsToken(method) ? SipError.None : SipError.NotSip;
    }

    private static bool ReadCSeq(ReadOnlySpan<byte> value, ref SipOutline outline)
    {
        long number = 0;
        int at = 0;
        foreach (byte next in value)
        {
            uint digit = (uint)(next - '0');
            if (digit > 9)
                break;
            number = number * 10 + digit;
            if (number > long.MaxValue / 16)
                number = long.MaxValue / 16;
            at++;
        }
        ReadOnlySpan<byte> method = value[at..];
        method = SipText.Trim(method is [(byte)' ', .. var rest] ? rest : method);
        outline.CSeq = number;
        outline.CSeqMethod = SipMethods.Of(method);
        if (outline.Status != 0)
            outline.Method = outline.CSeqMethod;
        return at > 0 && !method.IsEmpty;
    }
}
