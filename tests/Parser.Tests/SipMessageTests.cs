using static EctTrace.Parser.Tests.Wire;

namespace EctTrace.Parser.Tests;

public class SipMessageTests
{
    private const string Contorted =
        "\r\nNOTIFY sip:odd;user=part@[2001:db8::1]:5070;lr SIP/2.0\r\n"
        + "vIA  : SIP  / 2.0\r\n /UDP first.example.net ;\r\n\tBRANCH = z9hG4bKtop , SIP/2.0/TCP second.example.net;branch=z9hG4bK2\r\n"
        + "f:\"Semi; <colon>, \\\"quoted\\\\\" <sip:alice@example.net;tag=uri>\r\n  ;  TAG =\r\n  from1\r\n"
        + "X-Empty:\r\n"
        + "T :\r\n sip:bob@example.net ; note=\";tag=no\" ; tag = to1\r\n"
        + "i:word\"<(with)>,odd:/[bytes]?{}@host\r\n"
        + "cseq: 0042\r\n\tNOTIFY\r\n"
        + "v: SIP/2.0/SCTP third.example.net\r\n"
        + "SUBSCRIPTION-STATE\t: terminated ; reason = noresource\r\n"
        + "X-Folded: one\r\n two, three\r\n"
        + "c: message / sipfrag ; version=2.0\r\n"
        + "l:   016\r\n\r\nSIP/2.0 200 OK\r\n";

    [Fact]
    public void Reads_a_message_that_uses_every_liberty_of_the_grammar()
    {
        SipMessage message = Parse(Contorted);

        Assert.Equal((true, SipMethod.Notify, 42, SipMethod.Notify), (message.IsRequest, message.Method, message.CSeq, message.CSeqMethod));
        Assert.Equal("sip:odd;user=part@[2001:db8::1]:5070;lr", message.RequestUri.Text());
        Assert.Equal("word\"<(with)>,odd:/[bytes]?{}@host", message.CallId.Text());
        Assert.Equal(("from1", "to1", "z9hG4bKtop"), (message.FromTag.Text(), message.ToTag.Text(), message.Branch.Text()));
        Assert.Equal(3, message.Count(SipHeader.Via));
        Assert.Equal("noresource", new Parameters(message.Header(SipHeader.SubscriptionState)).Get("reason"u8).Text());
        Assert.Equal("one two, three", SipText.Decode(message.Header("x-folded")));
        Assert.Equal(200, new Sipfrag(message.BodyPart("message/sipfrag"u8)).Status);
        Assert.Equal(SipFlaws.None, message.Flaws);
    }

    [Fact]
    public void Reading_a_message_in_place_allocates_nothing()
    {
        byte[] bytes = Bytes(Contorted);
        int Read()
        {
            SipView.Parse(bytes, out _, out SipView view);
            return view.CallId.Length + view.FromTag.Length + view.Branch.Length + view.Count(SipHeader.Via) + view.BodyPart("message/sipfrag"u8).Length;
        }
        int expected = Read();

        long before = GC.GetAllocatedBytesForCurrentThread();
        int again = Read();

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(expected, again);
    }

    [Theory]
    [InlineData("SIP/2.0 486 Busy Here", 486, "Busy Here")]
    [InlineData("SIP/2.0 100 ", 100, "")]
    [InlineData("SIP/2.0 200", 200, "")]
    [InlineData("sip/2.0  603  Nein, danke SIP/2.0", 603, "Nein, danke SIP/2.0")]
    public void A_response_has_the_method_of_its_CSeq(string line, int status, string reason)
    {
        SipMessage message = Parse(line + "\r\nCall-ID: c\r\nCSeq: 1 INVITE\r\n\r\n");

        Assert.Equal((false, status, reason), (message.IsRequest, message.Status, message.Reason.Text()));
        Assert.Equal((SipMethod.Invite, "INVITE", ""), (message.Method, message.MethodName.Text(), message.RequestUri.Text()));
    }

    [Fact]
    public void Methods_are_case_sensitive()
    {
        foreach (SipMethod method in Enum.GetValues<SipMethod>())
        {
            string name = method.ToString().ToUpperInvariant();
            Assert.Equal(method, Parse(Request().Replace("REFER", name)).Method);
            Assert.Equal(SipMethod.Other, Parse(Request().Replace("REFER", method.ToString())).Method);
        }
    }

    [Fact]
    public void Every_header_is_found_by_its_name_in_any_case()
    {
        foreach (SipHeader header in Enum.GetValues<SipHeader>().Skip(1))
        {
            string name = SipHeaders.NameOf(header);
            Assert.Equal(header.ToString(), name.Replace("-", ""), ignoreCase: true);
            foreach (string spelling in new[] { name, name.ToUpperInvariant(), name.ToLowerInvariant() + " " })
                Assert.Equal("1 it", Parse(Request().Replace("Via:", $"{name}x: 2 no\r\n{spelling}: 1 it\r\nVia:")).Header(header).Text());
        }
    }

    [Theory]
    [InlineData("r", SipHeader.ReferTo)]
    [InlineData("B", SipHeader.ReferredBy)]
    [InlineData("o", SipHeader.Event)]
    [InlineData("m", SipHeader.Contact)]
    [InlineData("k", SipHeader.Supported)]
    public void A_compact_name_is_the_same_header(string name, SipHeader header)
    {
        SipMessage message = Parse(Request($"{name}: one\r\n{SipHeaders.NameOf(header)}: two\r\n"));

        Assert.Equal(["one", "two"], message.All(header));
        Assert.Equal("one", message.Header(SipHeaders.NameOf(header)).Text());
    }

    [Fact]
    public void Commas_split_values_only_outside_quotes_brackets_and_free_text()
    {
        SipMessage message = Parse(Request(
            "Contact: \"Doe, J\" <sip:a,b@h>;q=1 ,<sip:c@h>,,\r\nUser-Agent: Phone (a, b)\r\nContact: sip:d@h\r\nRequire: 100rel,\r\n Replaces\r\n"));

        Assert.Equal(["\"Doe, J\" <sip:a,b@h>;q=1", "<sip:c@h>", "sip:d@h"], message.All(SipHeader.Contact));
        Assert.Equal("\"Doe, J\" <sip:a,b@h>;q=1", message.Header(SipHeader.Contact).Text());
        Assert.Equal(["Phone (a, b)"], message.All(SipHeader.UserAgent));
        Assert.True(message.Lists(SipHeader.Require, "replaces"u8));
        Assert.False(message.Lists(SipHeader.Require, "replace"u8));
        Assert.Equal(0, message.Count(SipHeader.ReferTo));
    }

    [Fact]
    public void A_line_in_the_body_or_in_a_fold_is_no_header()
    {
        SipMessage message = Parse(Request("Subject: see\r\n Refer-To: <sip:folded@h>\r\n", "Refer-To: <sip:body@h>\r\n"));

        Assert.False(message.Has(SipHeader.ReferTo));
    }

    [Theory]
    [InlineData("\r\n", "\n", SipFlaws.BareLineFeed)]
    [InlineData("Content-Length: 0\r\n", "", SipFlaws.NoContentLength)]
    [InlineData("Length: 0", "Length: 9", SipFlaws.WrongContentLength)]
    [InlineData("Length: 0", "Length: -1", SipFlaws.WrongContentLength)]
    [InlineData("Length: 0", "Length: 99999999999999999999999", SipFlaws.WrongContentLength)]
    [InlineData("\r\n\r\n", "\r\n\r\n\0", SipFlaws.WrongContentLength | SipFlaws.Nul)]
    [InlineData("From: ", "From: \"a\0\" ", SipFlaws.Nul)]
    [InlineData("From: ", "From: \"a\\\0\" ", SipFlaws.None)]
    [InlineData("From: ", "From: \"J\u00fcrgen\" ", SipFlaws.NotUtf8)]
    [InlineData("REFER sip:bob@example.net", "REFER <sip:carol@h?Replaces=x", SipFlaws.MalformedRequestUri)]
    [InlineData("REFER sip:bob@example.net", "REFER sip:two words@h", SipFlaws.MalformedRequestUri)]
    [InlineData("REFER sip:bob@example.net", "REFER", SipFlaws.MalformedRequestUri)]
    [InlineData("\r\n\r\n", "\r\n", SipFlaws.NoEmptyLine)]
    [InlineData("CSeq", "stray words\r\nCSeq", SipFlaws.MalformedHeader)]
    [InlineData("To:", "Too:", SipFlaws.MissingHeader)]
    [InlineData("7 REFER", "7 INVITE", SipFlaws.WrongCSeqMethod)]
    public void A_flawed_message_is_read_and_keeps_its_flaw(string text, string replacement, SipFlaws flaws)
    {
        SipMessage message = Parse(Request().Replace(text, replacement));

        Assert.Equal((flaws, "c@a", SipMethod.Refer), (message.Flaws, message.CallId.Text(), message.Method));
    }

    [Theory]
    [InlineData("Content-Length: 2\r\n", "ab")]
    [InlineData("Content-Length: 9\r\n", "abcd")]
    [InlineData("", "abcd")]
    public void The_body_ends_at_Content_Length_or_with_the_datagram(string header, string body) =>
        Assert.Equal(body, Parse(Request().Replace("Content-Length: 0\r\n", header) + "abcd").Body.Text());

    [Theory]
    [InlineData("", SipError.NotSip)]
    [InlineData("\r\n\r\n", SipError.NotSip)]
    [InlineData("GET / HTTP/1.1\r\nCall-ID: c\r\nCSeq: 1 GET\r\n\r\n", SipError.NotSip)]
    [InlineData("IN(VITE sip:a@h SIP/2.0\r\nCall-ID: c\r\nCSeq: 1 INVITE\r\n\r\n", SipError.NotSip)]
    [InlineData("SIP/2.0 99 Low\r\nCall-ID: c\r\nCSeq: 1 BYE\r\n\r\n", SipError.BadStatus)]
    [InlineData("SIP/2.0 2000 High\r\nCall-ID: c\r\nCSeq: 1 BYE\r\n\r\n", SipError.BadStatus)]
    [InlineData("BYE sip:a@h SIP/2.0\r\nCall-ID: \r\nCSeq: 1 BYE\r\n\r\n", SipError.NoCallId)]
    [InlineData("BYE sip:a@h SIP/2.0\r\nCall-ID: c\r\nCSeq: BYE\r\n\r\n", SipError.BadCSeq)]
    [InlineData("BYE sip:a@h SIP/2.0\r\nCall-ID: c\r\nCSeq: 1\r\n\r\n", SipError.BadCSeq)]
    public void What_cannot_be_placed_in_a_call_is_refused_with_a_reason(string text, SipError error)
    {
        Assert.Equal(error, SipView.Parse(Bytes(text), out _, out _));
        Assert.False(SipMessage.TryParse(Bytes(text), out _));
    }

    [Fact]
    public void The_limits_are_on_the_headers_and_not_on_the_body()
    {
        static string Lines(int count) => string.Concat(Enumerable.Repeat("Route: <sip:h>\r\n", count));

        Assert.Equal(1900, Parse(Request(Lines(1900))).Count(SipHeader.Route));
        Assert.Equal(500_000, Parse(Request(body: new string('\n', 500_000))).Body.Length);
        Assert.Equal(SipError.HeadersTooLarge, SipView.Parse(Bytes(Request(Lines(SipView.MaxHeaderLines))), out _, out _));
        Assert.Equal(SipError.HeadersTooLarge, SipView.Parse(Bytes(Request($"Subject: {new string('x', SipView.MaxHeaderBytes)}\r\n")), out _, out _));
    }

    [Fact]
    public void Finds_a_part_of_a_nested_multipart_body()
    {
        const string Body = "preamble\r\n--out\r\nContent-Type: application/isup\r\n\r\n\u0001\0\r\n--outer\r\n"
            + "--out\r\ncontent-type: multipart/alternative;boundary=in\r\n\r\n--in\r\nContent-Type: Application/SDP\r\n\r\nv=0\r\n\r\n--in--\r\n--out--\r\n";
        SipMessage message = Parse(Request("Content-Type: multipart/mixed; boundary=\"out\"\r\n", Body));

        Assert.Equal("v=0\r\n", message.BodyPart("application/sdp"u8).Text());
        Assert.Equal("\u0001\0\r\n--outer", message.BodyPart("application/isup"u8).Text());
        Assert.True(message.BodyPart("message/sipfrag"u8).IsEmpty);
    }
}
