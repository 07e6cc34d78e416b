namespace EctTrace.Traffic;

/// <summary>A transfer by a back-to-back server that answers the REFER itself, as a 3pcc AS and most PBXs do (TS 24.628 4.7.2.9.7).</summary>
public static class ThirdPartyControl
{
    /// <summary>The whole story. The topology's server must be a <see cref="BackToBack"/>.</summary>
    public static Trace PlayAtServer(this TransferFlow transfer)
    {
        transfer.Establish();
        DialogEnd toTransferee = transfer.Original.Unbridge();
        DialogEnd? toTarget = transfer.Consultation?.Unbridge();

        transfer.Refer().Respond(transfer.Acceptance);
        if (transfer.Style == Style.Blind)
            transfer.Original.Bye(Steps.Bye);
        transfer.Notify(100);

        if (toTarget is null)
        {
            toTarget = transfer.Flow.Open(toTransferee.Host, transfer.Target);
            toTarget.LocalUri = transfer.Transferee.Uri;
            Exchange invite = toTarget.Invite(Steps.Invite, request => request["Referred-By"] = transfer.Referral.Received["Referred-By"]);
            if (transfer.TargetAnswer < 300)
                invite.RingAndAnswer();
            else
                invite.Respond(transfer.TargetAnswer);
        }
        else
        {
            toTarget.Reinvite("reconnect-target", "sendrecv");
        }

        bool connected = transfer.TargetAnswer < 300;
        if (connected)
            toTransferee.Reinvite("reconnect-transferee", "sendrecv");
        transfer.Conclude();

        transfer.Flow.Wait(45);
        toTransferee.Far.Bye(Steps.End);
        if (connected)
            toTarget.Bye(Steps.End);
        else if (transfer.Style != Style.Blind)
            transfer.Original.Far.Bye(Steps.End);
        return transfer.Stop();
    }
}
