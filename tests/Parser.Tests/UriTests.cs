using static EctTrace.Parser.Tests.Wire;

namespace EctTrace.Parser.Tests;

public class UriTests
{
    [Theory]
    [InlineData("sip:ann:secret@pbx.example:5070;lr?Subject=x", UriScheme.Sip, "ann", "pbx.example", 5070)]
    [InlineData("SIPS:[2001:db8::7]:5061", UriScheme.Sips, "", "[2001:db8::7]", 5061)]
    [InlineData("sip:+4930;npdi;rn=1@gw.example;user=phone", UriScheme.Sip, "+4930;npdi;rn=1", "gw.example", null)]
    [InlineData("sip:who?me@h", UriScheme.Sip, "who?me", "h", null)]
    [InlineData("sip:pbx.example?Replaces=id@host", UriScheme.Sip, "", "pbx.example", null)]
    [InlineData("tel:+49-30-1;ext=2", UriScheme.Tel, "+49-30-1", "", null)]
    [InlineData("urn:service:sos", UriScheme.Other, "", "", null)]
    public void Splits_a_URI(string text, UriScheme scheme, string user, string host, int? port)
    {
        var uri = new SipUri(Bytes(text));

        Assert.Equal((scheme, user, host, port), (uri.Scheme, uri.User.Text(), uri.Host.Text(), uri.Port));
    }

    [Fact]
    public void Embedded_headers_and_parameters_are_unescaped_in_either_case()
    {
        var uri = new SipUri("sip:c@h;METHOD=%49NVITE;lr?replaces=id%40h%3bto-tag%3D1%3Bfrom-tag%3d2&Require=replaces&b=%3Csip:a%40h%3E"u8);

        Assert.Equal("id@h;to-tag=1;from-tag=2", uri.Header("Replaces"u8).Text());
        Assert.Equal("<sip:a@h>", uri.Header("Referred-By"u8).Text());
        Assert.Equal("INVITE", uri.Parameter("method"u8).Text());
        Assert.Equal("sip:c@h;METHOD=%49NVITE;lr", uri.WithoutHeaders.Text());
        Assert.True(uri.HasParameter("lr"u8));
        Assert.False(uri.HasHeader("Expires"u8));
    }

    [Theory]
    [InlineData("sip:c@h?Replaces=id%40h%3Bto-tag%3D1", true)]
    [InlineData("sip:h.example.;x-m=8:orgid:1;gr=urn:uuid:f8", true)]
    [InlineData("sip:[::1]", true)]
    [InlineData("tel:+1(555)010-2", true)]
    [InlineData("tel:*21;phone-context=example.net", true)]
    [InlineData("http://example.net/a?b=c", true)]
    [InlineData("sip:c@h?Replaces=id;to-tag=1", false)]
    [InlineData("sip:c@h?Replaces=id@h", false)]
    [InlineData("sip:c@h?Replaces", false)]
    [InlineData("sip:c%4@h", false)]
    [InlineData("sip:c@h:port", false)]
    [InlineData("sip:c@h; lr", false)]
    [InlineData("sip:c@h;;lr", false)]
    [InlineData("sip:c@", false)]
    [InlineData("sip:@h", false)]
    [InlineData("sip:[::1", false)]
    [InlineData("tel:5550102", false)]
    [InlineData("<sip:c@h", false)]
    [InlineData("carol", false)]
    public void Knows_the_grammar(string text, bool isValid) => Assert.Equal(isValid, new SipUri(Bytes(text)).IsValid);

    [Theory]
    [InlineData("sip:%61nn@PBX.example;Transport=TCP", "SIP:ann@pbx.example;transport=tcp", true)]
    [InlineData("sip:ann@h;one=1", "sip:ann@h;other=2", true)]
    [InlineData("sip:h;user=ip;ttl=1?a=1&z=%32", "sip:h;ttl=1;user=ip?z=2&a=1", true)]
    [InlineData("sip:ann@[2001:db8::1]", "sip:ann@[2001:DB8:0:0:0:0:0:1]", true)]
    [InlineData("tel:+1-555-0102;ext=1-2", "tel:+1(555)0102;EXT=12", true)]
    [InlineData("sip:ann@h", "sip:Ann@h", false)]
    [InlineData("sip:ann@h", "sips:ann@h", false)]
    [InlineData("sip:ann@h", "sip:ann@h:5060", false)]
    [InlineData("sip:ann@h", "sip:ann@h;transport=udp", false)]
    [InlineData("sip:ann@h", "sip:ann@h;method=INVITE", false)]
    [InlineData("sip:ann@h;x=1", "sip:ann@h;x=2", false)]
    [InlineData("sip:ann@h", "sip:ann@h?Subject=x", false)]
    [InlineData("sip:a;b@h", "sip:a%3Bb@h", false)]
    [InlineData("tel:+15550102", "tel:+15550102;ext=1", false)]
    [InlineData("tel:+15550102", "sip:+15550102@h;user=phone", false)]
    public void Compares_by_the_rules_and_not_as_text(string a, string b, bool equivalent)
    {
        Assert.Equal(equivalent, SipUri.Equivalent(Bytes(a), Bytes(b)));
        Assert.Equal(equivalent, SipUri.Equivalent(Bytes(b), Bytes(a)));
    }

    [Theory]
    [InlineData("tel:+1-555-0102", "sip:15550102@gw.example", true)]
    [InlineData("tel:+1(555)0102;ext=9", "sip:%2B1.555.0102;npdi@ims.example;user=phone", true)]
    [InlineData("sip:c%61rol@one.example", "sips:carol@two.example:5061;transport=tls", true)]
    [InlineData("<sip:carol@h?Replaces=x", "sip:carol@h", true)]
    [InlineData("sip:PBX.example:5060;lr", "sip:pbx.example", true)]
    [InlineData("sip:pbx.example:5070", "sip:pbx.example:5080", false)]
    [InlineData("sip:carol@h", "sip:Carol@h", false)]
    [InlineData("sip:a-1@h", "sip:a1@h", false)]
    [InlineData("tel:+15550102", "tel:+15550103", false)]
    public void A_party_is_the_same_in_any_form(string a, string b, bool same)
    {
        Assert.Equal(same, Party.Same(Bytes(a), Bytes(b)));
        Assert.Equal(same, Party.Hash(Bytes(a)) == Party.Hash(Bytes(b)));
    }

    [Fact]
    public void An_absent_URI_is_nobody() => Assert.False(Party.Same(default, default));
}
