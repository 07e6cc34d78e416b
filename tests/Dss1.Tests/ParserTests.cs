using EctTrace.Parser.Dss1;
using static EctTrace.Dss1.Tests.Hex;
using static EctTrace.Parser.Dss1.EctOperation;

namespace EctTrace.Dss1.Tests;

public class ParserTests
{
    [Theory]
    [InlineData("08010562", 1, 5, false)]
    [InlineData("08018562", 1, 5, true)]
    [InlineData("0802923462", 2, 0x1234, true)]
    [InlineData("080062", 0, 0, false)]
    public void The_header_gives_the_call_reference(string hex, int length, int value, bool flag)
    {
        Q931Message message = Parse(hex);

        Assert.Equal((length, value, flag, MessageType.Facility), (message.ReferenceLength, message.Reference, message.IsToOriginator, message.Type));
    }

    [Theory]
    [InlineData("")]
    [InlineData("09010162")]
    [InlineData("080201")]
    [InlineData("0801016228")]
    [InlineData("08010162280541")]
    public void What_is_no_whole_message_is_refused(string hex) => Assert.Null(Q931Message.Parse(Convert.FromHexString(hex)));

    [Fact]
    public void A_shift_holds_for_one_element_or_for_the_rest()
    {
        string facility = Facility(Invoke(1, EctExecute));

        Q931Message message = Parse($"08010162 9E{facility} A1 {facility} 96{facility} 98{facility} {facility}");

        Assert.Equal([6, 0, 0, 6, 0, 6], message.Elements.Select(element => (int)element.Codeset));
        Assert.Equal(2, message.Components.Count);
    }

    [Theory]
    [InlineData("A106020101020106")]
    [InlineData("A18106020101020106")]
    [InlineData("A1800201010201060000")]
    [InlineData("A10702020001020106")]
    [InlineData("A109020101800105020106")]
    public void Long_and_indefinite_lengths_padded_integers_and_linked_ids_are_read(string hex) =>
        Assert.Equal(new Component(ComponentKind.Invoke) { InvokeId = 1, Code = "6", Operation = EctExecute }, ComponentOf(hex));

    [Theory]
    [InlineData("A10B0201010606040082710104", "EctLinkIdRequest", "EctLinkIdRequest invoke")]
    [InlineData("A10B0201010606040082710102", "RequestSubaddress", "RequestSubaddress invoke")]
    [InlineData("A210020101300B06060400827101060A0102", "EctLoopTest", "EctLoopTest return result simultaneousTransfer")]
    [InlineData("A2080201013003020106", "EctExecute", "EctExecute return result")]
    [InlineData("A30B0201010606040082710115", "ExplicitEctExecute", "ExplicitEctExecute return error linkIdNotAssignedByNetwork")]
    [InlineData("A4050500800102", "EctExecute", "EctExecute reject badlyStructuredComponent")]
    [InlineData("A406020101830163", "EctExecute", "EctExecute reject error problem 99")]
    public void A_valid_component_is_named(string hex, string operation, string summary) =>
        Assert.Equal(summary, Q931Text.Summarise(ComponentOf(hex), Enum.Parse<EctOperation>(operation)));

    [Theory]
    [InlineData("A303020101", "EctExecute", "no error value")]
    [InlineData("A300", "EctExecute", "no invoke id")]
    [InlineData("A320020101020103", "EctExecute", "length does not fit")]
    [InlineData("A3080201010201030500", "EctExecute", "takes no parameter")]
    [InlineData("A306020101060180", "EctExecute", "no error value")]
    [InlineData("A203020101", "EctLinkIdRequest", "no LinkId")]
    [InlineData("A206020101020101", "EctLinkIdRequest", "not one sequence")]
    [InlineData("A20B0201013006020106020101", "EctLinkIdRequest", "names operation EctExecute")]
    [InlineData("A20B0201013006020106020101", "EctExecute", "has no value")]
    [InlineData("A403020101", "EctExecute", "no problem value")]
    [InlineData("A10D02010106060400827101030400", "SubaddressTransfer", "no subaddress")]
    [InlineData("A110020101060604008271010530030A0102", "EctInform", "no status")]
    [InlineData("A703020101", "EctExecute", "no component's")]
    public void An_invalid_component_is_a_value_with_its_flaw(string hex, string operation, string flaw) =>
        Assert.Contains(flaw, EctCoding.Read(ComponentOf(hex), Enum.Parse<EctOperation>(operation)).Flaw);

    [Theory]
    [InlineData("", null)]
    [InlineData("A00480023432", "42")]
    [InlineData("A009A1070A010212023432", "42")]
    [InlineData("A309A5070A010412023432", "42")]
    [InlineData("8100", "restricted")]
    [InlineData("8200", "unavailable")]
    public void EctInform_gives_its_number(string presented, string? number) => Assert.Equal(
        new EctValues { Status = "active", RedirectionNumber = number },
        EctCoding.Read(ComponentOf(Invoke(1, EctInform, Tlv("30", "0A0101" + presented))), EctInform));

    [Theory]
    [InlineData("04021234")]
    [InlineData("3007040212340101FF")]
    public void Both_forms_of_subaddress_are_read(string subaddress) =>
        Assert.Equal("1234", EctCoding.Read(ComponentOf(Invoke(1, SubaddressTransfer, subaddress)), SubaddressTransfer).Subaddress);

    [Fact]
    public void A_listing_names_the_elements_and_keeps_wire_text_on_its_line()
    {
        Q931Message message = Parse($"08018145{NormalClearing}{Facility(Invoke(3, EctInform, Active("42")))}{Tlv("28", Ascii("a\nb"))}");

        Assert.Equal(
            "DISCONNECT\nCall reference: 1, to the side that placed the call\nCause: #16\nDisplay: a\uFFFDb\nFacility: EctInform invoke active\n  invoke id: 3\n  redirectionNumber: 42\n",
            Q931Text.List(message, component => component.Operation));
    }

    private static Q931Message Parse(string hex) => Q931Message.Parse(Convert.FromHexString(hex.Replace(" ", "")));

    private static Component ComponentOf(string hex) => Assert.Single(Parse("08010162" + Facility(hex)).Components);
}
