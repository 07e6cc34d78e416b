using System.Text;
using EctTrace.Parser.Dss1;

namespace EctTrace.Dss1.Tests;

/// <summary>Components and information elements in hex, coded here by hand so that the product's parser is not its own witness.</summary>
internal static class Hex
{
    public const string NotAvailable = "020103";
    public const string ResourceUnavailable = "02010B";
    public const string NormalClearing = "08028190";

    public static string Tlv(string tag, string contents) => $"{tag}{contents.Length / 2:X2}{contents}";

    public static string Integer(int value) => $"0201{value:X2}";

    public static string Ascii(string text) => Convert.ToHexString(Encoding.ASCII.GetBytes(text));

    public static string Facility(params string[] components) => Tlv("1C", "91" + string.Concat(components));

    public static string Code(EctOperation operation) => operation == EctOperation.EctExecute ? Integer(6) : $"06060400827101{(int)operation:X2}";

    public static string Invoke(int id, EctOperation operation, string argument = "") => Tlv("A1", Integer(id) + Code(operation) + argument);

    public static string Result(int id) => Tlv("A2", Integer(id));

    public static string Result(int id, EctOperation operation, string value) => Tlv("A2", Integer(id) + Tlv("30", Code(operation) + value));

    public static string Error(int id, string error) => Tlv("A3", Integer(id) + error);

    /// <param name="problem">By default an invoke's unrecognised operation.</param>
    public static string Reject(int id, string problem = "810101") => Tlv("A4", Integer(id) + problem);

    public static string Active(string number) => Tlv("30", "0A0101" + Tlv("A0", Tlv("A1", "0A0102" + Tlv("12", Ascii(number)))));

    public static string Alerting() => Tlv("30", "0A0100");

    public static string Subaddress(string text) => Tlv("04", "50" + Ascii(text));
}
