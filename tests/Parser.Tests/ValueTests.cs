using static EctTrace.Parser.Tests.Wire;

namespace EctTrace.Parser.Tests;

public class ValueTests
{
    [Theory]
    [InlineData("\"A <b>; c\" <sip:a@h;lr>;tag=1", "A <b>; c", "sip:a@h;lr", "1", true)]
    [InlineData("Ann Lee<sip:a@h>", "Ann Lee", "sip:a@h", "", true)]
    [InlineData("sip:a@h;tag=1", "", "sip:a@h", "1", true)]
    [InlineData("sip:a@h;+sip.instance=\"<urn:x>\";tag=1", "", "sip:a@h", "1", true)]
    [InlineData("sip:a@h?Replaces=x", "", "sip:a@h?Replaces=x", "", false)]
    [InlineData("Lee, Ann <sip:a@h>", "Lee, Ann", "sip:a@h", "", false)]
    [InlineData("\"Ann <sip:a@h>", "\"Ann", "sip:a@h", "", false)]
    [InlineData("<sip:a@h", "", "sip:a@h", "", false)]
    [InlineData("<sip:a@h>?Replaces=x", "", "sip:a@h", "", false)]
    [InlineData("<sip:a@h>;tag=", "", "sip:a@h", "", false)]
    public void Splits_a_name_and_address(string text, string name, string uri, string tag, bool isWellFormed)
    {
        var address = new NameAddress(Bytes(text));

        Assert.Equal((name, uri, tag, isWellFormed), (address.DisplayName.Text(), address.Uri.Text(), address.Tag.Text(), address.IsWellFormed));
    }

    [Fact]
    public void Reads_the_parameters_of_Replaces()
    {
        var replaces = new Parameters("a\"<b@h ;\r\n From-Tag = 1;x=\"; to-tag=no\";to-tag=2;early-only;to-tag=3"u8);

        Assert.Equal(("a\"<b@h", "1", "2"), (replaces.Token.Text(), replaces.Get("from-tag"u8).Text(), replaces.Get("to-tag"u8).Text()));
        Assert.Equal(2, replaces.Count("to-tag"u8));
        Assert.True(replaces.Has("early-only"u8));
        Assert.False(replaces.Has("early"u8));
        Assert.True(replaces.IsWellFormed);
    }

    [Theory]
    [InlineData("m=audio 4000 RTP/AVP 0\r\n", MediaDirection.SendRecv)]
    [InlineData("a=sendonly\r\nm=audio 4000 RTP/AVP 0\r\n", MediaDirection.SendOnly)]
    [InlineData("a=sendonly\nm=audio 4000/2 RTP/AVP 0\na=recvonly", MediaDirection.RecvOnly)]
    [InlineData("m=video 4002 RTP/AVP 96\r\na=inactive\r\nm=audio 4000 RTP/AVP 0\r\n", MediaDirection.SendRecv)]
    [InlineData("c=IN IP4 0.0.0.0\r\nm=audio 4000 RTP/AVP 0\r\n", MediaDirection.SendOnly)]
    [InlineData("c=IN IP4 0.0.0.0\r\nm=audio 4000 RTP/AVP 0\r\na=recvonly\r\n", MediaDirection.Inactive)]
    [InlineData("c=IN IP4 0.0.0.0\r\nm=audio 4000 RTP/AVP 0\r\nc=IN IP4 192.0.2.1\r\n", MediaDirection.SendRecv)]
    [InlineData("m=audio 0 RTP/AVP 0\r\n", null)]
    public void Gives_the_effective_direction_of_audio(string rest, MediaDirection? direction) =>
        Assert.Equal(direction, new Sdp(Bytes("v=0\r\n" + rest)).Audio);

    [Fact]
    public void Reads_the_origin_and_each_media_line()
    {
        var sdp = new Sdp("v=0\r\no=ann 77 18446744073709551617 IN IP4 192.0.2.1\r\nm=audio 4000 RTP/AVP 0\r\nm=video 0 RTP/AVP 96\r\n"u8);
        List<string> media = [];
        foreach (SdpMedia line in sdp.Media)
            media.Add($"{line.Type.Text()} {line.Port}");

        Assert.Equal(("ann", "77", "192.0.2.1"), (sdp.UserName.Text(), sdp.SessionId.Text(), sdp.OriginAddress.Text()));
        Assert.Equal((UInt128)ulong.MaxValue + 2, sdp.Version);
        Assert.Equal(["audio 4000", "video 0"], media);
    }

    [Theory]
    [InlineData("SIP/2.0 200 OK\r\nContact: <sip:c@h>\r\n", 200, SipfragFlaws.None)]
    [InlineData("SIP/2.0 100 \r\n", 100, SipfragFlaws.None)]
    [InlineData("SIP/2.0 100 Trying\n", 100, SipfragFlaws.BareLineFeed)]
    [InlineData("SIP/2.0 486 Busy", 486, SipfragFlaws.NoLineEnd)]
    [InlineData("SIP/2.0 200 OK\r\n\0", 200, SipfragFlaws.TrailingNul)]
    [InlineData("SIP/2.0 200\r\n", 200, SipfragFlaws.BadSpacing)]
    [InlineData("200 OK\r\n", 0, SipfragFlaws.NoStatusLine)]
    [InlineData("", 0, SipfragFlaws.NoStatusLine)]
    public void Reads_the_status_of_a_flawed_sipfrag(string body, int status, SipfragFlaws flaws)
    {
        var sipfrag = new Sipfrag(Bytes(body));

        Assert.Equal((status, flaws), (sipfrag.Status, sipfrag.Flaws));
    }

    [Fact]
    public void The_hash_depends_on_every_byte_on_the_length_and_on_the_seed()
    {
        HashSet<ulong> hashes = [];
        for (int length = 0; length < 70; length++)
        {
            byte[] text = new byte[length];
            Assert.True(hashes.Add(new WireHash(1).Of(text)) && hashes.Add(new WireHash(2).Of(text)));
            for (int at = 0; at < length; text[at++] = 0)
            {
                text[at] = 1;
                Assert.True(hashes.Add(new WireHash(1).Of(text)));
            }
        }
    }

    [Theory]
    [InlineData("12345678", 0x084996E01ADBAC21)]
    [InlineData("123456789", 0x1FE2AB557430AF7A)]
    [InlineData("1234567890123456", 0x80D4B89B3D3B9567)]
    [InlineData("a84b4c76e66710@pc33.example", 0x3007423614BC2702)]
    public void The_hash_that_cluster_streams_rest_on_keeps_its_values(string text, ulong hash) => Assert.Equal(hash, new WireHash(0).Of(Wire.Bytes(text)));
}
