namespace EctTrace.Capture.Logs;

/// <summary>A time as a log writes it. Each part of the date is 0 when it is not given.</summary>
/// <param name="TimeOfDay">In nanoseconds, and in UTC if the log names its offset.</param>
internal readonly record struct LogStamp(long TimeOfDay, bool HasFraction, int Year = 0, int Month = 0, int Day = 0)
{
    private const long Minute = 60 * CaptureTime.Second, Hour = 60 * Minute;

    private static ReadOnlySpan<byte> Months => "JanFebMarAprMayJunJulAugSepOctNovDec"u8;

    /// <summary>Finds the time in a line. When syslog has put its own before the program's, the finer one counts.</summary>
    public static bool TryFind(ReadOnlySpan<byte> line, out LogStamp stamp)
    {
        bool found = TryPolycom(line, out stamp);
        for (int at = 0; !stamp.HasFraction && line[at..].IndexOf((byte)':') is >= 0 and var next; at++)
        {
            at += next;
            if (!TryRead(line, at, out LogStamp other))
                continue;
            if (!found || other.HasFraction)
                stamp = other;
            found = true;
            at += "mm:ss".Length;
        }
        return found;
    }

    /// <summary>Takes seconds since 1970 off the start of a text.</summary>
    public static LogStamp? ReadEpoch(ref ReadOnlySpan<byte> text)
    {
        const int Digits = 10;
        if (text.Length <= Digits || text[..Digits].ContainsAnyExceptInRange((byte)'0', (byte)'9'))
            return null;
        DateTime time = DateTime.UnixEpoch.AddSeconds((Number(text[..5]) * 100_000L) + Number(text[5..Digits]));
        text = text[Digits..];
        bool hasFraction = TryFraction(ref text, out long fraction);
        (int year, int month, int day) = time;
        return new LogStamp((time.TimeOfDay.Ticks * 100) + fraction, hasFraction, year, month, day);
    }

    /// <param name="colon">The place of the colon after the hour.</param>
    private static bool TryRead(ReadOnlySpan<byte> line, int colon, out LogStamp stamp)
    {
        stamp = default;
        if (line.Length < colon + 6 || line[colon + 3] != ':')
            return false;
        ReadOnlySpan<byte> before = line[..colon], after = line[(colon + 6)..];
        int hour = TakeNumber(ref before, out int digits);
        int minute = Number(line.Slice(colon + 1, 2)), second = Number(line.Slice(colon + 4, 2));
        if (digits is not (1 or 2) || hour > 23 || minute is < 0 or > 59 || second is < 0 or > 60)
            return false;

        // An IPv6 or MAC address goes on with more digits or colons.
        bool hasFraction = TryFraction(ref after, out long fraction);
        if (!hasFraction && after is [(byte)':', > (byte)' ', ..] or [>= (byte)'0' and <= (byte)'9', ..])
            return false;
        if (after is [(byte)' ', (byte)'A' or (byte)'P', (byte)'M', ..] && hour is >= 1 and <= 12)
            hour = (hour % 12) + (after[1] == 'P' ? 12 : 0);

        long time = (hour * Hour) + (minute * Minute) + (second * CaptureTime.Second) + fraction - OffsetOf(after);
        (int year, int month, int day) = DateBefore(before);
        bool isDate = month is >= 1 and <= 12 && day is >= 1 and <= 31;
        stamp = isDate ? new(time, hasFraction, year is >= 1971 and < 2200 ? year : 0, month, day) : new(time, hasFraction);
        return true;
    }

    /// <summary>A Polycom phone starts each line with month, day and time as ten digits, and a bar.</summary>
    private static bool TryPolycom(ReadOnlySpan<byte> line, out LogStamp stamp)
    {
        stamp = default;
        if (line.Length < 11 || line[10] != '|' || line[..10].ContainsAnyExceptInRange((byte)'0', (byte)'9'))
            return false;
        (int month, int day, int hour) = (Number(line[..2]), Number(line[2..4]), Number(line[4..6]));
        if (month is < 1 or > 12 || day is < 1 or > 31 || hour > 23)
            return false;
        stamp = new((hour * Hour) + (Number(line[6..8]) * Minute) + (Number(line[8..10]) * CaptureTime.Second), false, 0, month, day);
        return true;
    }

    /// <summary>Linphone and BroadWorks put a colon before the milliseconds.</summary>
    private static bool TryFraction(ref ReadOnlySpan<byte> text, out long fraction)
    {
        fraction = 0;
        if (text is not [(byte)'.' or (byte)',' or (byte)':', ..])
            return false;
        int end = 1;
        for (int unit = 100_000_000; end < text.Length && LineKinds.IsDigit(text[end]); end++, unit /= 10)
            fraction += (text[end] - '0') * unit;
        if (end == 1 || (text[0] == ':' && end != 4))
        {
            fraction = 0;
            return false;
        }
        text = text[end..];
        return true;
    }

    private static long OffsetOf(ReadOnlySpan<byte> text)
    {
        text = text is [(byte)' ', ..] ? text[1..] : text;
        if (text is not [(byte)'+' or (byte)'-', _, _, _, _, ..])
            return 0;
        int hours = Number(text[1..3]), minutes = Number(text[(text[3] == ':' ? 4 : 3)..].AtMost(2));
        bool isOffset = hours is >= 0 and <= 14 && minutes is 0 or 30 or 45;
        return isOffset ? ((hours * Hour) + (minutes * Minute)) * (text[0] == '-' ? -1 : 1) : 0;
    }

    /// <summary>A date such as 03/04/2024 gives nothing, since it may be in March or in April.</summary>
    private static (int Year, int Month, int Day) DateBefore(ReadOnlySpan<byte> text)
    {
        SkipSeparators(ref text);
        int last = TakeNumber(ref text, out int lastDigits);
        byte separator = text.IsEmpty ? (byte)0 : text[^1];
        SkipSeparators(ref text);
        if (lastDigits is not (1 or 2 or 4))
            return default;
        if (TakeMonth(ref text) is > 0 and var named)
        {
            SkipSeparators(ref text);
            return lastDigits == 4 ? (last, named, TakeNumber(ref text, out _)) : (0, named, last);
        }

        int middle = TakeNumber(ref text, out int middleDigits);
        bool hasThird = !text.IsEmpty && text[^1] == separator && separator != ' ';
        SkipSeparators(ref text);
        if (lastDigits == 4)
            return (last, TakeMonth(ref text), middle);
        if (!hasThird)
            return separator == '-' && lastDigits == 2 && middleDigits == 2 ? (0, middle, last) : default;
        int first = TakeNumber(ref text, out int firstDigits);
        return firstDigits == 4 ? (first, middle, last) : default;
    }

    private static void SkipSeparators(ref ReadOnlySpan<byte> text)
    {
        while (text is [.., (byte)' ' or (byte)'-' or (byte)'/' or (byte)'.' or (byte)',' or (byte)'T' or (byte)'_' or (byte)'\t'])
            text = text[..^1];
    }

    private static int TakeMonth(ref ReadOnlySpan<byte> text)
    {
        if (text.Length < 3 || !LineKinds.IsLetter(text[^1]) || Months.IndexOf(text[^3..]) is not (>= 0 and var at) || at % 3 != 0)
            return 0;
        text = text[..^3];
        return (at / 3) + 1;
    }

    /// <summary>Takes up to five digits off the end of a text.</summary>
    private static int TakeNumber(ref ReadOnlySpan<byte> text, out int digits)
    {
        digits = 0;
        while (digits < Math.Min(text.Length, 5) && LineKinds.IsDigit(text[^(digits + 1)]))
            digits++;
        int number = Number(text[^digits..]);
        text = text[..^digits];
        return number;
    }

    /// <returns>-1 if a byte is no digit.</returns>
    private static int Number(ReadOnlySpan<byte> digits)
    {
        int number = 0;
        foreach (byte digit in digits)
        {
            if (!LineKinds.IsDigit(digit))
                return -1;
            number = (number * 10) + digit - '0';
        }
        return number;
    }
}
