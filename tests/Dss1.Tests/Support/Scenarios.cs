using EctTrace.Engine;
using EctTrace.Parser.Dss1;
using static EctTrace.Dss1.Tests.Hex;
using static EctTrace.Dss1.Tests.Script;
using static EctTrace.Parser.Dss1.EctOperation;

namespace EctTrace.Dss1.Tests;

/// <summary>For each test purpose, a trace that conforms and one that breaks it. The states are those that the document prints.</summary>
internal static class Scenarios
{
    private const int LinkId = 7;

    private static readonly Dictionary<string, Func<bool, Script>> Table = new()
    {
        ["U01_001"] = ok => ImplicitRequest(10, 10, ok),
        ["U01_002"] = ok => ImplicitRequest(10, 4, ok),
        ["U01_003"] = ok => ImplicitRequest(4, 10, ok),
        ["U01_004"] = ok => Stays(Implicit(10, 10).NetworkSends(Cr1, Error(2, NotAvailable)), ok),
        ["U01_005"] = ok => Stays(Implicit(10, 4).NetworkSends(Cr1, Error(2, NotAvailable)), ok),
        ["U01_006"] = ok => Stays(Implicit(4, 10).NetworkSends(Cr1, Error(2, NotAvailable)), ok),
        ["U01_007"] = ok => Stays(Implicit(10, 10).NetworkSends(Cr1, Reject(2)), ok),
        ["U01_008"] = ok => Stays(Implicit(10, 4).NetworkSends(Cr1, Reject(2)), ok),
        ["U01_009"] = ok => Stays(Implicit(4, 10).NetworkSends(Cr1, Reject(2)), ok),
        ["U02_001"] = ok => Rejects(Implicit(10, 10), Cr1, Error(2, ""), 2, ok),
        ["U02_002"] = ok => Rejects(Implicit(10, 4), Cr1, Error(2, ""), 2, ok),
        ["U02_003"] = ok => Rejects(Implicit(4, 10), Cr1, Error(2, ""), 2, ok),
        ["U03_001"] = ok => LinkRequest(10, ok),
        ["U03_002"] = ok => LinkRequest(4, ok),
        ["U03_003"] = ok => Stays(Assigned(10, 10), ok),
        ["U03_004"] = ok => Stays(Assigned(10, 4), ok),
        ["U03_005"] = ok => Stays(Asked(10, 10).NetworkSends(Cr2, Error(1, ResourceUnavailable)), ok),
        ["U03_006"] = ok => Stays(Asked(10, 4).NetworkSends(Cr2, Error(1, ResourceUnavailable)), ok),
        ["U03_007"] = ok => Stays(Asked(10, 10).NetworkSends(Cr2, Reject(1)), ok),
        ["U03_008"] = ok => Stays(Asked(10, 4).NetworkSends(Cr2, Reject(1)), ok),
        ["U03_009"] = ok => Explicit(10, 10, ok ? LinkId : 8).Confirm(Cr1, Cr2, 2),
        ["U03_010"] = ok => Explicit(4, 10, ok ? LinkId : 8).Confirm(Cr1, Cr2, 2),
        ["U03_011"] = ok => Explicit(10, 4, ok ? LinkId : 8).Confirm(Cr1, Cr2, 2),
        ["U03_012"] = ok => Stays(Explicit(10, 10).NetworkSends(Cr1, Error(2, NotAvailable)), ok),
        ["U03_013"] = ok => Stays(Explicit(4, 10).NetworkSends(Cr1, Error(2, NotAvailable)), ok),
        ["U03_014"] = ok => Stays(Explicit(10, 4).NetworkSends(Cr1, Error(2, NotAvailable)), ok),
        ["U03_015"] = ok => Stays(Explicit(10, 10).NetworkSends(Cr1, Reject(2)), ok),
        ["U03_016"] = ok => Stays(Explicit(4, 10).NetworkSends(Cr1, Reject(2)), ok),
        ["U03_017"] = ok => Stays(Explicit(10, 4).NetworkSends(Cr1, Reject(2)), ok),
        ["U04_001"] = ok => Rejects(Asked(10, 10), Cr2, Result(1), 1, ok),
        ["U04_002"] = ok => Rejects(Asked(10, 4), Cr2, Result(1, EctLinkIdRequest, "0500"), 1, ok),
        ["U04_003"] = ok => Rejects(Asked(10, 10), Cr2, Error(1, ""), 1, ok),
        ["U04_004"] = ok => Rejects(Asked(10, 4), Cr2, Error(1, "0500"), 1, ok),
        ["U04_005"] = ok => Rejects(Explicit(10, 10), Cr1, Error(2, ""), 2, ok),
        ["U04_006"] = ok => Rejects(Explicit(4, 10), Cr1, Error(2, ""), 2, ok),
        ["U04_007"] = ok => Rejects(Explicit(10, 4), Cr1, Error(2, ""), 2, ok),
        ["U05_001"] = ok => Releases(Implicit(10, 10), ok),
        ["U05_002"] = ok => Releases(Implicit(10, 4), ok),
        ["U05_003"] = ok => Releases(Implicit(4, 10), ok),
        ["U05_004"] = ok => Releases(Explicit(10, 10), ok),
        ["U05_005"] = ok => Releases(Explicit(4, 10), ok),
        ["U05_006"] = ok => Releases(Explicit(10, 4), ok),
        ["U06_001"] = ok => RejectsInRelease(Implicit(10, 10), EctExecute, ok),
        ["U06_002"] = ok => RejectsBeforeRelease(Implicit(10, 4), EctExecute, ok),
        ["U06_003"] = ok => RejectsInRelease(Implicit(4, 10), EctExecute, ok),
        ["U06_004"] = ok => RejectsBeforeRelease(Explicit(10, 10), ExplicitEctExecute, ok),
        ["U06_005"] = ok => RejectsInRelease(Explicit(4, 10), ExplicitEctExecute, ok),
        ["U06_006"] = ok => RejectsBeforeRelease(Explicit(10, 4), ExplicitEctExecute, ok),
        ["U07_001"] = ok => GivesSubaddress(new Script().Place(Cr1).NetworkSends(Cr1, Invoke(1, RequestSubaddress)), ok),
        ["U08_001"] = ok => Informs(ok ? LoopTested() : Trunk(10).UserSends(Cr1, Invoke(8, EctLoopTest, Integer(5))).Wait(1), 10),
        ["U08_002"] = ok => Stays(LoopTested().NetworkSends(Cr1, Reject(8)), ok),
        ["U08_003"] = ok => ok ? Informs(Trunk(10), 10) : Trunk(10).UserSends(Cr1, Invoke(1, EctInform, Active("305550202"))),
        ["U08_004"] = ok => Informs(Trunk(4), ok ? 4 : 10),
        ["U08_005"] = ok => Informs(Trunk(10), 10).NetworkSends(Cr1, Reject(1)).Unless(ok, script => Informs(script, 10)),
        ["U08_006"] = ok => Informs(Trunk(4), 4).NetworkSends(Cr2, Reject(2)).Unless(ok, script => script.User(Cr2, MessageType.Information)),
        ["U08_007"] = ok => Informs(Trunk(10), 10).NetworkSends(Cr1, Invoke(1, SubaddressTransfer, Subaddress("42")))
            .UserSends(Cr2, Invoke(3, SubaddressTransfer, Subaddress(ok ? "42" : "43"))),
        ["U08_008"] = ok => Answered("").UserSends(Cr1, Invoke(3, EctInform, ok ? Active("305550202") : Tlv("30", "0A0101"))),
        ["U08_009"] = ok => Answered(Tlv("4D", "8050" + Ascii("42")))
            .UserSends(Cr1, Invoke(3, EctInform, Active("305550202")), ok ? Invoke(4, SubaddressTransfer, Subaddress("42")) : ""),
        ["U09_001"] = ok => AskedForLoop(10).UserSends(Cr1, ok ? Result(1, EctLoopTest, "0A0101") : Error(1, ResourceUnavailable)),
        ["U09_002"] = ok => AskedForLoop(4).UserSends(Cr1, ok ? Error(1, NotAvailable) : Result(1)),
        ["U09_003"] = ok => GivesSubaddress(new Script(true).Place(Cr1).NetworkSends(Cr1, Invoke(1, EctInform, Active("305550303"))), ok),
        ["U09_004"] = ok => GivesSubaddress(new Script(true).Place(Cr1, 4).NetworkSends(Cr1, Invoke(1, EctInform, Active("305550303"))), ok),
    };

    public static IEnumerable<string> Purposes => Table.Keys;

    public static Script For(string purpose, bool conforms) => Table[purpose](conforms).Idle();

    /// <summary>Silence about a subaddress is a fault only in a user that claims to send one.</summary>
    public static AnalysisOptions? OptionsFor(string purpose) => purpose is "U07_001" or "U09_003" or "U09_004" ? Run.Claiming("R 3.1", "MC 4") : null;

    public static Script Implicit(int cr1 = 10, int cr2 = 10) => new Script().TwoCalls(cr1, cr2).Execute(Cr1, 2);

    public static Script Asked(int cr1 = 10, int cr2 = 10) => new Script().TwoCalls(cr1, cr2).Place(Cr3).UserSends(Cr2, Invoke(1, EctLinkIdRequest));

    public static Script Assigned(int cr1 = 10, int cr2 = 10) => Asked(cr1, cr2).NetworkSends(Cr2, Result(1, EctLinkIdRequest, Integer(LinkId)));

    public static Script Explicit(int cr1 = 10, int cr2 = 10, int linkId = LinkId) => Assigned(cr1, cr2).UserSends(Cr1, Invoke(2, ExplicitEctExecute, Integer(linkId)));

    public static Script Trunk(int cr2 = 10) => new Script(isPrimaryRate: true).TwoCalls(10, cr2);

    /// <param name="cr2">The state that the user says CR2 is in.</param>
    public static Script Informs(Script script, int cr2) => script
        .UserSends(Cr1, Invoke(1, EctInform, cr2 == 4 ? Alerting() : Active("305550202")))
        .UserSends(Cr2, Invoke(2, EctInform, Active("305550201")));

    private static Script Unless(this Script script, bool conforms, Func<Script, Script> fault) => conforms ? script : fault(script);

    private static Script Stays(Script script, bool conforms) => script.Wait(1).Unless(conforms, same => same.HangUp(Cr2));

    private static Script ImplicitRequest(int cr1, int cr2, bool conforms) => conforms
        ? Implicit(cr1, cr2).Confirm(Cr1, Cr2, 2)
        : new Script().TwoCalls(cr1, cr2).Execute(Cr2).NetworkSends(Cr2, Error(1, Integer(7)));

    private static Script LinkRequest(int cr2, bool conforms) => conforms
        ? Explicit(10, cr2).Confirm(Cr1, Cr2, 2)
        : new Script().TwoCalls(10, cr2).UserSends(Cr1, Invoke(1, EctLinkIdRequest)).NetworkSends(Cr1, Error(1, ResourceUnavailable));

    private static Script Rejects(Script script, Call call, string invalid, int id, bool conforms) =>
        conforms ? script.NetworkSends(call, invalid).UserSends(call, Reject(id, "800101")) : script.NetworkSends(call, invalid);

    private static Script Releases(Script script, bool conforms) =>
        conforms ? script.Confirm(Cr1, Cr2, 2) : script.Disconnect(Cr1, Result(2)).Release(Cr1).Disconnect(Cr2);

    private static Script RejectsInRelease(Script script, EctOperation operation, bool conforms) =>
        script.Disconnect(Cr1, Result(2, operation, Integer(1))).Release(Cr1, conforms ? [Reject(2, "820102")] : []);

    private static Script RejectsBeforeRelease(Script script, EctOperation operation, bool conforms) =>
        script.Disconnect(Cr1, Result(2, operation, Integer(1))).UserSends(Cr1, Reject(2, "820102"))
            .Unless(conforms, same => same.User(Cr2, MessageType.Disconnect, NormalClearing)).Release(Cr1);

    private static Script GivesSubaddress(Script script, bool conforms) => conforms ? script.UserSends(Cr1, Invoke(1, SubaddressTransfer, Subaddress("42"))) : script;

    private static Script LoopTested() => Trunk().UserSends(Cr1, Invoke(8, EctLoopTest, Integer(5))).UserSends(Cr2, Invoke(9, EctLoopTest, Integer(5)))
        .NetworkSends(Cr2, Result(9, EctLoopTest, "0A0101"));

    private static Script Answered(string elements) => Informs(Trunk(4), 4).Idle(25).Network(Cr2, MessageType.Connect, elements).User(Cr2, MessageType.ConnectAcknowledge);

    private static Script AskedForLoop(int state) => new Script(true).Place(Cr1, state).Hold(Cr1).NetworkSends(Cr1, Invoke(1, EctLoopTest, Integer(5)));
}
