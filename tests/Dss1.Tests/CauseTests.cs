using EctTrace.Correlation;
using EctTrace.Oracle;
using static EctTrace.Dss1.Tests.Hex;
using static EctTrace.Dss1.Tests.Scenarios;
using static EctTrace.Dss1.Tests.Script;

namespace EctTrace.Dss1.Tests;

/// <summary>Why an ISDN transfer was not executed, and the hint that goes with it.</summary>
public class CauseTests
{
    private const string NotSubscribed = "020100";
    private const string InvalidCallState = "020107";
    private const string LinkIdNotAssigned = "06060400827101" + "15";

    private static readonly Dictionary<string, Func<Script>> Scripts = new()
    {
        ["not subscribed"] = () => Implicit().NetworkSends(Cr1, Error(2, NotSubscribed)).Idle(),
        ["not available"] = () => Implicit().NetworkSends(Cr1, Error(2, NotAvailable)).Idle(),
        ["nothing held"] = () => new Script().Place(Cr1).Place(Cr2).Execute(Cr1, 2).NetworkSends(Cr1, Error(2, InvalidCallState)).Idle(),
        ["still ringing"] = () => Implicit(cr2: 4).NetworkSends(Cr1, Error(2, InvalidCallState)).Idle(),
        ["wrong LinkId"] = () => Explicit(linkId: 99).NetworkSends(Cr1, Error(2, LinkIdNotAssigned)).Idle(),
        ["unknown operation"] = () => Implicit().NetworkSends(Cr1, Reject(2)).Idle(),
        ["silence"] = () => Implicit().Idle(),
        ["capture ends"] = () => Implicit(),
        ["hangs up"] = () => Assigned().HangUp(Cr2).Idle(),
    };

    [Theory]
    [InlineData("not subscribed", "ect-refused", 0, Role.Network, "ect-not-subscribed")]
    [InlineData("not available", "ect-refused", 3, Role.Network, "ect-not-available")]
    [InlineData("nothing held", "ect-refused", 7, Role.Network, "ect-no-held-call")]
    [InlineData("still ringing", "ect-refused", 7, Role.Network, "ect-call-state")]
    [InlineData("wrong LinkId", "ect-refused", 21, Role.Network, "ect-link-id")]
    [InlineData("unknown operation", "ect-refused", null, Role.Network, "ect-unknown-operation")]
    [InlineData("silence", "ect-unanswered", null, Role.Network, null)]
    [InlineData("capture ends", "not-seen", null, null, null)]
    [InlineData("hangs up", "ect-abandoned", 16, Role.User, null)]
    public void The_cause_gives_the_code_the_status_and_the_party(string script, string code, int? status, Role? party, string? hint)
    {
        JudgedTransfer judged = Run.Of(Scripts[script]()).Only;
        Cause cause = judged.Transfer.Cause!;

        Assert.Equal((code, status, party, hint), (cause.Code, cause.Status, cause.Party, judged.HintFor(code)?.Id));
    }

    [Fact]
    public void A_confirmed_transfer_has_no_cause() => Assert.Null(Run.Of(Implicit().Confirm(Cr1, Cr2, 2)).Only.Transfer.Cause);
}
