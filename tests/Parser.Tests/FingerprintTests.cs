namespace EctTrace.Parser.Tests;

public class FingerprintTests
{
    [Fact]
    public void Tags_that_differ_in_one_or_two_places_or_in_length_have_different_fingerprints()
    {
        HashSet<string> tags = [];
        for (int length = 1; length <= 26; length++)
        {
            for (int first = 0; first < length; first++)
            {
                for (int second = first; second < length; second++)
                    tags.UnionWith(from a in "019afz" from b in "019afz" select string.Concat(Enumerable.Range(0, length).Select(i => i == first ? a : i == second ? b : '0')));
            }
        }

        Assert.Equal(tags.Count, tags.Select(tag => Fingerprint.Of(Wire.Bytes(tag))).Distinct().Count());
    }

    [Fact]
    public void The_bytes_around_a_tag_do_not_count()
    {
        for (int length = 0; length < 30; length++)
            Assert.Equal(Fingerprint.Of(Wire.Bytes($"a{new string('x', length)}b").AsSpan(1, length)), Fingerprint.Of(Wire.Bytes($"c{new string('x', length)}d").AsSpan(1, length)));
    }
}
