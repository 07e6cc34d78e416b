namespace EctTrace.Parser.Tests;

public class ByteSearchTests
{
    [Fact]
    public void Each_search_agrees_with_the_framework_at_every_length_and_place_and_ignores_the_bytes_around()
    {
        for (int length = 0; length < 52; length++)
        {
            for (int first = -1; first < length; first++)
            {
                for (int second = first; second < length; second++)
                    Compare(length, first, second);
            }
        }
    }

    private static void Compare(int length, int first, int second)
    {
        byte[] bytes = Wire.Bytes($"{new string(';', 16)}{new string('x', length)}{new string(';', 16)}");
        (bytes[16 + first], bytes[16 + second]) = ((byte)';', ";\"<"u8[length % 3]);
        ReadOnlySpan<byte> text = bytes.AsSpan(16, length);

        Assert.Equal(text.IndexOf((byte)';'), text.Find(';'));
        Assert.Equal(-1, text.Find('\0'));
        Assert.Equal(text.IndexOfAny(";\"<"u8) is >= 0 and int at ? at : length, text.FindQuoteOr(';', '<'));
        Assert.Equal(text.IndexOfAnyExceptInRange((byte)'<', (byte)'x') is >= 0 and int other ? other : length, text.FindOutside('<', 'x'));
        Assert.Equal(text.LastIndexOfAny(";\"<"u8), text.FindLastQuoteOr(';', '<'));

        (bytes[16 + first], bytes[16 + second]) = ((byte)'\r', (byte)'\n');
        Assert.Equal(second >= 0 && (first < 0 || first != second - 1), text.HasBareLineFeed());
    }
}
