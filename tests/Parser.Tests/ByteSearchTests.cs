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

    [Fact]
    public void The_lowest_bit_is_the_one_that_the_framework_finds() => Assert.All(
        Enumerable.Range(0, 64).SelectMany(shift => new[] { 0UL, 1UL << shift, ulong.MaxValue << shift }),
        bits => Assert.Equal((int)ulong.TrailingZeroCount(bits), Bits.Lowest(bits)));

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
        Assert.Equal(!text.HasBareLineFeed(), text.IsPlainText());

        (bytes[16 + first], bytes[16 + second]) = (127, (byte)(first % 2 == 0 ? 0 : 128));
        Assert.Equal(second < 0, text.IsPlainText());
    }
}
