using EctTrace.Parser.Dss1;

namespace EctTrace.Dss1.Tests;

/// <summary>One Q.931 message of a script, or with no bytes a poll of the idle link.</summary>
internal sealed record Line(double Time, bool FromUser, byte Tei, byte[] Bytes);

internal sealed record Call(int Reference, bool IsOutgoing = true, byte Tei = 64);

/// <summary>What the two sides of an interface say, in order. Messages are 10 ms apart unless a wait comes between.</summary>
internal sealed class Script(bool isPrimaryRate = false)
{
    public const string OwnNumber = "305550100";

    public static readonly Call Cr1 = new(1), Cr2 = new(2), Cr3 = new(3);

    private double _now;

    public List<Line> Lines { get; } = [];

    public static string RemoteOf(Call call) => $"30555020{call.Reference}";

    public Script User(Call call, MessageType type, string elements = "") => Say(true, call, type, elements);

    public Script Network(Call call, MessageType type, string elements = "") => Say(false, call, type, elements);

    public Script UserSends(Call call, params string[] components) => User(call, MessageType.Facility, Hex.Facility(components));

    public Script NetworkSends(Call call, params string[] components) => Network(call, MessageType.Facility, Hex.Facility(components));

    public Script Wait(double seconds)
    {
        _now += seconds;
        return this;
    }

    /// <summary>Lets the time pass with no message, and ends with a poll that shows the link to be alive.</summary>
    public Script Idle(double seconds = 10, byte tei = 64)
    {
        Lines.Add(new Line(_now += seconds, false, TeiOf(tei), []));
        return this;
    }

    /// <summary>Sets up a call as far as U04 or U10.</summary>
    public Script Place(Call call, int state = 10, string own = OwnNumber)
    {
        bool outgoing = call.IsOutgoing;
        string numbers = Hex.Tlv("6C", "2180" + Hex.Ascii(outgoing ? own : RemoteOf(call))) + Hex.Tlv("70", "A1" + Hex.Ascii(outgoing ? RemoteOf(call) : own));
        Say(outgoing, outgoing || isPrimaryRate ? call : call with { Tei = 127 }, MessageType.Setup, "04038090A3" + numbers);
        Say(!outgoing, call, MessageType.Alerting, isPrimaryRate ? $"1803A983{0x80 + call.Reference:X2}" : "180189");
        if (state == 10)
            Say(!outgoing, call, MessageType.Connect, "").Say(outgoing, call, MessageType.ConnectAcknowledge, "");
        return Wait(1);
    }

    public Script Hold(Call call) => User(call, MessageType.Hold).Network(call, MessageType.HoldAcknowledge).Wait(1);

    /// <summary>CR1 held and CR2 not, in these states.</summary>
    public Script TwoCalls(int cr1 = 10, int cr2 = 10) => Place(Cr1, cr1).Hold(Cr1).Place(Cr2, cr2);

    public Script Disconnect(Call call, params string[] components) =>
        Network(call, MessageType.Disconnect, Hex.NormalClearing + (components.Length == 0 ? "" : Hex.Facility(components)));

    public Script Release(Call call, params string[] components) =>
        User(call, MessageType.Release, components.Length == 0 ? "" : Hex.Facility(components)).Network(call, MessageType.ReleaseComplete);

    public Script HangUp(Call call) =>
        User(call, MessageType.Disconnect, Hex.NormalClearing).Network(call, MessageType.Release).User(call, MessageType.ReleaseComplete);

    public Script Execute(Call call, int id = 1) => UserSends(call, Hex.Invoke(id, EctOperation.EctExecute));

    /// <summary>The network's side of a successful transfer, and the user's releases.</summary>
    public Script Confirm(Call held, Call other, int id = 1) => Disconnect(held, Hex.Result(id)).Disconnect(other).Release(held).Release(other);

    private byte TeiOf(byte tei) => isPrimaryRate ? (byte)0 : tei;

    private Script Say(bool fromUser, Call call, MessageType type, string elements)
    {
        int flag = fromUser == call.IsOutgoing ? 0 : 0x80;
        string reference = isPrimaryRate ? $"02{flag:X2}{call.Reference:X2}" : $"01{flag + call.Reference:X2}";
        Lines.Add(new Line(_now += 0.01, fromUser, TeiOf(call.Tei), Convert.FromHexString($"08{reference}{(byte)type:X2}{elements}")));
        return this;
    }
}
