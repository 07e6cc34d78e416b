namespace EctTrace.Parser;

/// <summary>Reads what every message must have to be placed in a call: the start line, the header index and CSeq.</summary>
internal static class SipScanner
{
    private const int VersionLength = 7;

    public static SipError Scan(ReadOnlySpan<byte> message, ref SipIndex index)
    {
        // RFC 3261 7.5: line ends before the start line are ignored.
        int start = 0;
        while (start < message.Length && message[start] is (byte)'\r' or (byte)'\n')
            start++;
        index.Start = start;

        bool withinLimits = HeaderScanner.Scan(message, ref index);
        SipError error = ReadStartLine(SipText.Trim(message[start..index.HeadersStart]), message[start..], ref index);
        if (error != SipError.None)
            return error;
        if (!withinLimits)
            return SipError.HeadersTooLarge;

        var view = new SipView(message, in index);
        if (view.CallId.IsEmpty)
            return SipError.NoCallId;
        return ReadCSeq(view.Field(SipHeader.CSeq), ref index) ? SipError.None : SipError.BadCSeq;
    }

    public static bool IsVersion(ReadOnlySpan<byte> text) => text.SequenceEqual("SIP/2.0"u8) || SipText.EqualsIgnoreCase(text, "SIP/2.0"u8);

    /// <summary>The code of a line that starts with the version, or 0.</summary>
    public static int ReadStatus(ReadOnlySpan<byte> line)
    {
        int at = VersionLength;
        while (at < line.Length && SipText.IsBlank(line[at]))
            at++;
        if (at == VersionLength || line.Length < at + 3 || (line.Length > at + 3 && line[at + 3] > ' '))
            return 0;
        uint hundreds = (uint)(line[at] - '1'), tens = (uint)(line[at + 1] - '0'), units = (uint)(line[at + 2] - '0');
        return hundreds <= 5 && tens <= 9 && units <= 9 ? (int)((hundreds + 1) * 100 + tens * 10 + units) : 0;
    }

    private static SipError ReadStartLine(ReadOnlySpan<byte> line, ReadOnlySpan<byte> untrimmed, ref SipIndex index)
    {
        if (line.Length <= VersionLength || SipText.IsBlank(untrimmed[0]))
            return SipError.NotSip;

        if (line[3] == '/' && IsVersion(line[..VersionLength]))
        {
            index.Method = SipMethod.Other;
            index.MethodEnd = index.UriEnd = index.Start;
            index.Status = (ushort)ReadStatus(line);
            return index.Status == 0 ? SipError.BadStatus : SipError.None;
        }

        // Whatever stands between the method and the version is the Request-URI, even if it has spaces in it.
        int uriEnd = line.Length - VersionLength - 1;
        if (line[uriEnd] != ' ' || !IsVersion(line[^VersionLength..]))
            return SipError.NotSip;
        ReadOnlySpan<byte> method = line[..line.IndexOf((byte)' ')];
        index.Status = 0;
        index.Method = SipMethods.Of(method);
        index.MethodEnd = index.Start + method.Length;
        index.UriEnd = index.Start + uriEnd;
        return index.Method != SipMethod.Other || SipText.IsToken(method) ? SipError.None : SipError.NotSip;
    }

    private static bool ReadCSeq(ReadOnlySpan<byte> value, ref SipIndex index)
    {
        long number = 0;
        int at = 0;
        for (; at < value.Length && SipText.IsDigit(value[at]); at++)
            number = Math.Min(number * 10 + (value[at] - '0'), long.MaxValue / 16);
        ReadOnlySpan<byte> method = SipText.Trim(value[at..]);
        index.CSeq = number;
        index.CSeqMethod = SipMethods.Of(method);
        if (index.Status != 0)
            index.Method = index.CSeqMethod;
        return at > 0 && !method.IsEmpty;
    }
}
