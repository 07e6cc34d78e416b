using static EctTrace.Sip.Tests.Weight;

namespace EctTrace.Sip.Tests;

internal static class TargetFaults
{
    public static void AddTo(FaultList faults)
    {
        faults.Settings = ["chart/consultative/direct", "seen-at-target/consultative/direct"];
        faults.Drop(Rfc, "keeps the replaced call", Steps.TargetBye);

        faults.Settings = ["chart/consultative/direct"];
        faults.Alter(Rfc, "accepts two Replaces", Steps.Invite, invite => invite.Add("Replaces", invite["Replaces"]!), also: "transferee");
        faults.Plant(Rfc, "uses Replaces without listing it", t => TransferorFaults.Advertise(t, t.Target, "tdialog"));
        faults.Plant(Should, "uses Replaces and lists nothing", t => TransferorFaults.Advertise(t, t.Target, null));
        faults.Plant(Should, "advertises too little", t => TransferorFaults.Advertise(t, t.Target));
        faults.Alter(Should, "answers with audio one way", $"{Steps.Invite}/200", answer => answer.ReplaceInBody("a=sendrecv", "a=recvonly"));
        faults.Alter(Should, "answers with a stray line", $"{Steps.Invite}/200", Edits.AddStrayLine);
        faults.Plant(Should, "accepts early-only for an answered call", t => TransferorFaults.Replaces(t, call => $"{call.Replaces};early-only"));
        faults.Tell(Should, "is busy for a call that it cannot replace", t => TransferorFaults.ReplaceRingingCall(t, 486), also: "transferor");
        faults.Tell(Should, "accepts Replaces for a call that is over", t => Endings.TargetHungUp(t, 200));
        faults.Tell(Rfc, "drops the old call as it refuses the new", t =>
        {
            t.Begin();
            t.InviteTarget().Respond(488);
            t.Consultation!.Far.Bye(Steps.TargetBye);
            t.Consultation = null;
            t.Notify(488);
            return Endings.Resume(t);
        });
    }
}
