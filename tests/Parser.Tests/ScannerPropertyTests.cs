using CsCheck;
using static EctTrace.Parser.Tests.Wire;

namespace EctTrace.Parser.Tests;

public class ScannerPropertyTests
{
    private static readonly SipHeader[] SkimmedHeaders =
        [SipHeader.CallId, SipHeader.CSeq, SipHeader.From, SipHeader.To, SipHeader.PChargingVector, SipHeader.SessionId];

    private static readonly Gen<string> Piece = Gen.Frequency(
        (6, AnyOf([.. SipHeaders.Spellings.Select(spelling => "\r\n" + new ReadOnlySpan<byte>(spelling.Name).Text())]).Select(AnyOf(":", ": ", " :", "", "x:"), string.Concat)),
        (6, AnyOf("\r\n ", "\n", "\r", ":", ";", ",", "\"", "\\", "<", ">", "@", "?", "%", "%3B", "=", "&", " ", "\0", "[", "]", "--b", ";tag=", ";branch=")),
        (3, AnyOf("sip:a@h", "<sip:+12@h>", "sip:12", "tel:+1-2", "multipart/x;boundary=b", "\nm=audio 1", "\no=- 1 2", "SIP/2.0 200", "\r\nCALL\rID:", "\r\nP-CHARGING-VECTOR:", "icid-value=")),
        (1, AnyOf("\r\n\r\n", "\n\n")),
        (3, Gen.String[Gen.Char['\0', '\u00ff'], 0, 40]));

    private static readonly Gen<byte[]> Message = Gen.Select(Gen.Int[0, Request().Length], Piece.Array[0, 40], Gen.Int[0, 30], (at, pieces, cut) =>
    {
        string text = Request().Insert(at, string.Concat(pieces));
        return Bytes(cut > 20 ? text[..^(cut - 20)] : text);
    });

    [Fact]
    public void The_vector_scanner_agrees_with_the_plain_one() => ForMessages(
        bytes =>
        {
            SipIndex fast = default, plain = default;
            Assert.Equal(HeaderScanner.ScanPlainly(bytes, ref plain), HeaderScanner.Scan(bytes, ref fast));
            Assert.Equal(Describe(plain), Describe(fast));
        },
        count: 15_000);

    [Fact]
    public void The_scanners_agree_on_any_number_of_lines_at_any_alignment()
    {
        for (int lines = 0; lines < 300; lines++)
        {
            byte[] bytes = Bytes(Request(string.Concat(Enumerable.Repeat("k:\n", lines)) + "Refer-To: x\r\n"));
            SipIndex fast = default, plain = default;
            Assert.True(HeaderScanner.ScanPlainly(bytes, ref plain) && HeaderScanner.Scan(bytes, ref fast));
            Assert.Equal(Describe(plain), Describe(fast));
        }
    }

    [Fact]
    public void Any_message_that_is_skimmed_gives_the_parser_the_same_fields()
    {
        int skimmed = 0;
        ForMessages(bytes => skimmed += IsSkimmedAsParsed(bytes) ? 1 : 0, count: 15_000);

        Assert.InRange(skimmed, 1000, 14_000);
    }

    [Theory]
    [InlineData("REFER sip:bob@example.net SIP/2.0")]
    [InlineData("SIP/2.0 202 Accepted")]
    public void The_skim_and_the_parser_agree_whatever_one_byte_becomes(string startLine)
    {
        string request = Request("P-Charging-Vector: icid-value=1\r\nSession-ID: ab\r\ni: second\r\n", "body");
        byte[] usual = Bytes(startLine + request[request.IndexOf('\r')..]);
        Assert.True(IsSkimmedAsParsed(usual));
        for (int at = 0; at < usual.Length; at++)
        {
            IsSkimmedAsParsed(usual[..at]);
            foreach (byte value in Bytes("\0\t\n\r :;0iFtx\u00c3"))
                IsSkimmedAsParsed([.. usual[..at], value, .. usual[(at + 1)..]]);
        }
    }

    [Fact]
    public void The_skim_reads_any_header_under_any_name_or_leaves_it_to_the_parser()
    {
        foreach ((byte[] name, SipHeader header) in SipHeaders.Spellings)
        {
            foreach (string colon in new[] { ":", " : ", "\t:" })
            {
                string line = $"\r\n{new ReadOnlySpan<byte>(name).Text()}{colon}1 BYE";
                byte[] bytes = Bytes(Request().Insert(Request().IndexOf('\r'), line));
                Assert.Equal(header is not (SipHeader.XCallId or SipHeader.XCid), IsSkimmedAsParsed(bytes));
            }
        }
        for (int lines = 0; lines < 200; lines++)
            Assert.Equal(lines < 28, IsSkimmedAsParsed(Bytes(Request(string.Concat(Enumerable.Repeat("X-A: b\r\n", lines))))));
    }

    [Fact]
    public void A_message_with_every_indexed_header_keeps_each_value()
    {
        SipHeader[] headers = [.. Enum.GetValues<SipHeader>().Where(header => header != SipHeader.Other && !Parse(Request()).Has(header))];

        SipMessage message = new(Parse(Request(string.Concat(headers.Reverse().Select(header => $"{SipHeaders.NameOf(header)}: {header}\r\n")))).View);

        Assert.InRange(headers.Length, 40, 63);
        Assert.All(headers, header => Assert.Equal(header.ToString(), message.Field(header).Text()));
    }

    [Fact]
    public void Any_message_that_is_accepted_can_be_read_in_full_and_its_shortcuts_agree_with_the_grammar() => ForMessages(
        bytes =>
        {
            if (!SipMessage.TryParse(bytes, out SipMessage message))
                return;
            if (new NameAddress(message.Field(SipHeader.To)) is { IsWellFormed: true } to && to.Parameters.Count("tag"u8) < 2)
                Assert.Equal(to.Tag.Text(), message.ToTag.Text());
            if (!message.Field(SipHeader.Via).Contains((byte)'<'))
                Assert.Equal(new Parameters(message.Header(SipHeader.Via)).Get("branch"u8).Text(), message.Branch.Text());
            Assert.Equal(message.Has(SipHeader.ContentLength), !message.Flaws.HasFlag(SipFlaws.NoContentLength));
            Assert.Equal(HasMalformedLine(message), message.Flaws.HasFlag(SipFlaws.MalformedHeader));
            Assert.True(message.Reason.Length + message.MethodName.Length + message.BodyPart("application/sdp"u8).Length < bytes.Length);
            Assert.True(new Sipfrag(message.Body).Reason.Length <= message.Body.Length);
            Assert.True(new Sdp(bytes).Audio is null or <= MediaDirection.SendRecv);
            foreach (SipHeader header in Enum.GetValues<SipHeader>())
            {
                Assert.Equal(FirstField(message, header), message.Field(header).Text());
                Assert.Equal(ValuesOfEveryLine(message, header), message.All(header));
                foreach (ReadOnlySpan<byte> value in message.Values(header))
                    CheckValue(value);
            }
        },
        count: 6000);

    private static void ForMessages(Action<byte[]> check, int count)
    {
        var random = new PCG(1, 2026);
        for (int i = 0; i < count; i++)
            check(Message.Generate(random, null, out _));
    }

    /// <summary>False if the skim leaves the message to the parser.</summary>
    private static bool IsSkimmedAsParsed(byte[] bytes)
    {
        var skim = default(SipSkim);
        if (!skim.TryRead(bytes))
            return false;
        Assert.Equal(SipError.None, SipView.Parse(bytes, out _, out SipView view));
        Assert.Equal((view.Method, view.Status), (skim.Method, skim.Status));
        foreach (SipHeader header in SkimmedHeaders)
            Assert.Equal(view.Field(header).Text(), skim.Field(header).Text());
        Assert.False(view.Has(SipHeader.XCallId) || view.Has(SipHeader.XCid));
        return true;
    }

    private static Gen<string> AnyOf(params string[] texts) => Gen.Int[0, texts.Length - 1].Select(index => texts[index]);

    private static string FirstField(SipMessage message, SipHeader header)
    {
        uint field = message.Has(header) ? message.View.PlaceOf(header) : 0;
        ReadOnlySpan<byte> rest = message.Has(header) ? message.Bytes.Span[(ushort)field..message.View.Outline.HeadersEnd] : default;
        return SipText.Trim(HeaderFields.TakeField(ref rest)).Text();
    }

    private static List<string> ValuesOfEveryLine(SipMessage message, SipHeader header)
    {
        List<string> values = [];
        if (!message.Has(header))
            return values;
        foreach (ReadOnlySpan<byte> value in HeaderValues.From(header, message.Bytes.Span[(ushort)message.View.PlaceOf(header)..message.View.Outline.HeadersEnd]))
            values.Add(SipText.Decode(value));
        return values;
    }

    private static bool HasMalformedLine(SipMessage message)
    {
        bool malformed = false;
        foreach (HeaderField field in message.Fields)
            malformed |= !SipText.IsToken(field.Name);
        return malformed;
    }

    private static void CheckValue(ReadOnlySpan<byte> value)
    {
        var address = new NameAddress(value);
        var uri = new SipUri(address.Uri);
        Assert.True(!address.IsWellFormed || uri.IsValid);

        // A space in front takes each past its shortcut.
        var spaced = new NameAddress([(byte)' ', .. value]);
        Assert.Equal((spaced.Uri.Text(), spaced.IsWellFormed, spaced.Parameters.Get("tag"u8).Text()), (address.Uri.Text(), address.IsWellFormed, address.Tag.Text()));
        Assert.Equal(Party.Of([(byte)' ', .. address.Uri]), Party.Of(address.Uri));
        Assert.True(uri.Host.Length + uri.User.Length + uri.Header("Replaces"u8).Length + address.DisplayName.Length <= value.Length);
        Assert.Equal(SipUri.Equivalent(address.Uri, value), SipUri.Equivalent(value, address.Uri));
        Assert.True(!Party.Same(value, address.Uri) || Party.Hash(value) == Party.Hash(address.Uri));
    }

    private static string Describe(SipIndex index) => $"{index.Outline.HeadersStart} {index.Outline.HeadersEnd} {index.Outline.BodyStart} {index.Outline.Repeated:x} " + string.Join(
        ' ', Enum.GetValues<SipHeader>().Where(header => index.Outline.Has(header)).Select(header => $"{header}={index.Fields[(int)header]:x}"));
}
