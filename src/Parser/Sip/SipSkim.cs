using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EctTrace.Parser;

/// <summary>
/// The few fields that place a message in its call, read without naming its other lines. It takes only messages of the usual shape,
/// and for those it agrees with <see cref="SipView"/>, which is its reference and reads all the others.
/// </summary>
internal ref struct SipSkim
{
    private const int Block = HeaderScanner.Block;
    private const int MostLines = 32;

    /// <summary>
    /// Of a line's first two bytes, the bits that tell letters apart in either case, and the first from what is no
    /// letter.
    /// </summary>
    private const int InitialBits = 0x1F5F;

    private const ulong NamesCallId = 1UL << (int)SipHeader.XCallId | 1UL << (int)SipHeader.XCid;
    private const byte Passed = 0, Named = 1, Last = 2;

    /// <summary>What becomes of a line, by its first two bytes.</summary>
    private static readonly byte[] Treatments = ListTreatments();

    private ReadOnlySpan<byte> _message;
    private ulong _present;
    private Places _values;

    public SipMethod Method { get; private set; }

    public int Status { get; private set; }

    /// <summary>False if the message needs the parser: it is malformed, folded or very long, or it names another Call-ID.</summary>
    [SkipLocalsInit]
    public bool TryRead(ReadOnlySpan<byte> message)
    {
        Unsafe.SkipInit(out Places lines);
        int count = message.Length < Block + 2 ? 0 : FindLines(message, ref lines);
        if (count is 0 or > MostLines)
            return false;

        // From the last line to the first, so that a header's first field is the one that stays.
        ulong present = 0;
        for (int line = count - 1; line > 0; line--)
        {
            uint place = lines[line];
            (SipHeader header, int value) = NameOf(message, (ushort)place);
            _values[(int)header] = (uint)value | place & 0xFFFF0000;
            present |= 1UL << (int)header;
        }
        _message = message;
        _present = present;
        return (present & NamesCallId) == 0 && !Field(SipHeader.CallId).IsEmpty
            && ReadMethod(message[..(int)(lines[0] >> 16)], Field(SipHeader.CSeq));
    }

    /// <summary>The first value of Call-ID, CSeq, From, To, P-Charging-Vector or Session-ID. Other headers may be missed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ReadOnlySpan<byte> Field(SipHeader header)
    {
        if ((_present >> (int)header & 1) == 0)
            return default;
        uint place = _values[(int)header];
        ReadOnlySpan<byte> value = _message[(ushort)place..(int)(place >> 16)];
        return SipText.Trim(value is [(byte)' ', .. var inner, (byte)'\r', _] ? inner : value);
    }

    /// <summary>
    /// Lists the start line and each header line that may be wanted. Gives their number, or 0 unless the first line that starts with
    /// no letter is the empty one.
    /// </summary>
    private static int FindLines(ReadOnlySpan<byte> message, ref Places lines)
    {
        ref byte first = ref MemoryMarshal.GetReference(message), treatments = ref MemoryMarshal.GetArrayDataReference(Treatments);

        // Two bytes follow each line feed that is found, and within this length the headers are past neither of the parser's limits.
        nint end = Math.Min(message.Length, 2 * SipView.MaxHeaderLines) - 2, start = 0, count = 0, treatment = Named;
        for (nint at = 0; at < end; at += Block)
        {
            for (ulong feeds = HeaderScanner.FindFeeds(ref first, at, end); feeds != 0; feeds &= feeds - 1)
            {
                // Every line is written, and one that is passed over is overwritten, which needs no branch.
                nint next = at + 1 + (nint)(uint)Bits.Lowest(feeds);
                Unsafe.Add(ref lines[0], count & (2 * MostLines - 1)) = (uint)(start + (next << 16));
                (count, start) = (count + treatment, next);
                nint initials = Unsafe.ReadUnaligned<ushort>(ref Unsafe.Add(ref first, next));
                if ((treatment = Unsafe.Add(ref treatments, initials & InitialBits)) == Last)
                    return initials == ('\r' | '\n' << 8) ? (int)count : 0;
            }
        }
        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (SipHeader Header, int Value) NameOf(ReadOnlySpan<byte> message, int start)
    {
        ReadOnlySpan<byte> line = message[start..];
        return line.StartsWith("From:"u8) ? (SipHeader.From, start + 5)
            : line.StartsWith("To:"u8) ? (SipHeader.To, start + 3)
            : line.StartsWith("Call-ID:"u8) ? (SipHeader.CallId, start + 8)
            : line.StartsWith("CSeq:"u8) ? (SipHeader.CSeq, start + 5)
            : HeaderNames.Match(message, start);
    }

    private static byte[] ListTreatments()
    {
        byte[] treatments = new byte[InitialBits + 1];
        for (int initials = 0; initials < treatments.Length; initials++)
            treatments[initials] = char.IsAsciiLetter((char)(byte)initials) ? Passed : Last;

        // A compact name has its colon, or white space before that, for a second byte.
        ReadOnlySpan<string> wanted =
            ["ca", "cs", "fr", "to", "p-", "se", "x-", "i:", "i ", "i\t", "f:", "f ", "f\t", "t:", "t ", "t\t"];
        foreach (string initials in wanted)
            treatments[(initials[0] | initials[1] << 8) & InitialBits] = Named;
        return treatments;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool ReadMethod(ReadOnlySpan<byte> startLine, ReadOnlySpan<byte> cseq)
    {
        int digits = 0;
        while (digits < cseq.Length && SipText.IsDigit(cseq[digits]))
            digits++;
        if (digits == 0 || cseq[digits..] is not [(byte)' ', > (byte)' ', ..])
            return false;
        if ((Status = SipScanner.UsualStatusOf(startLine)) != 0)
        {
            Method = SipMethods.Of(cseq[(digits + 1)..]);
            return true;
        }
        return startLine.EndsWith(" SIP/2.0\r\n"u8) && (Method = SipMethods.Of(startLine[..startLine.Find(' ')])) != SipMethod.Other;
    }

    /// <summary>
    /// An offset in the lower half of each, and that of the next line in the upper. There is one for each line, or for
    /// each header.
    /// </summary>
    [InlineArray(2 * MostLines)]
    private struct Places
    {
        private uint _first;
    }
}
