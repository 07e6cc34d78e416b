using System.Globalization;
using EctTrace.Capture;
using EctTrace.Correlation.Calls;
using EctTrace.Oracle.Matching;
using EctTrace.Parser;

namespace EctTrace.Oracle.Sip;

/// <summary>Short ways to define the SIP vocabulary's facts and fields.</summary>
internal static class Define
{
    private static readonly string[] YesOrNo = ["yes", "no"];
    private static readonly string?[] Numbers = new string?[700];

    public static (string, Field) Fact(string name, string meaning, Func<SipScene, string?> read, IReadOnlyList<string>? values = null, Func<SipScene, FrameRef?>? evidence = null) =>
        (name, new(meaning, false, (scene, _) => read((SipScene)scene)) { Values = values, Evidence = evidence is null ? null : scene => evidence((SipScene)scene) });

    public static (string, Field) Flag(string name, string meaning, Func<SipScene, bool?> read, Func<SipScene, FrameRef?>? evidence = null) =>
        (name, new(meaning, false, (scene, _) => Field.YesNo(read((SipScene)scene))) { Values = YesOrNo, Evidence = evidence is null ? null : scene => evidence((SipScene)scene) });

    public static (string, Field) Value(string name, string meaning, Func<SipScene, SipEvent, string?> read, string? header = null, IReadOnlyList<string>? values = null) =>
        (name, new(meaning, true, (scene, message) => read((SipScene)scene, (SipEvent)message)) { Header = header, Values = values });

    /// <summary>A value that depends on nothing but the message.</summary>
    public static (string, Field) OwnValue(string name, string meaning, Func<Sighting, string?> read, string? header = null) =>
        (name, new(meaning, true, (_, message) => read(((SipEvent)message).Message)) { Header = header, Scope = Scope.Message });

    /// <summary>Marks a field that is worth remembering for each message of a scene.</summary>
    public static (string, Field) Costly((string Name, Field Field) entry) => (entry.Name, entry.Field with { Scope = Scope.Event });

    public static (string, Field) Test(string name, string meaning, Func<SipScene, SipEvent, bool?> read, string? header = null) =>
        (name, new(meaning, true, (scene, message) => Field.YesNo(read((SipScene)scene, (SipEvent)message))) { Header = header, Values = YesOrNo });

    public static string Number(long value) => value is >= 0 and < 700
        ? Numbers[value] ??= value.ToString(CultureInfo.InvariantCulture)
        : value.ToString(CultureInfo.InvariantCulture);

    public static string Seconds(long time)
    {
        (long whole, long thousandths) = Math.DivRem((Math.Abs(time) + (CaptureTime.Millisecond / 2)) / CaptureTime.Millisecond, 1000);
        Span<char> text = stackalloc char[32];
        text.TryWrite(CultureInfo.InvariantCulture, $"{(time < 0 ? "-" : "")}{whole}.{thousandths:D3}", out int length);
        return text[..length].TrimEnd('0').TrimEnd('.').ToString();
    }

    public static string? Text(ReadOnlySpan<byte> value) => value.IsEmpty ? null : SipText.Decode(value);
}
