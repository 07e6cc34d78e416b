namespace EctTrace.Sip.Tests;

/// <summary>Conforming stories whose messages are not those of the charts, or not in their order.</summary>
internal static class Orders
{
    public const string ConsultationBye = "consultation-bye";

    public static Trace NotifyOvertakes(TransferFlow t)
    {
        t.Establish();
        Exchange refer = t.Refer();
        t.Notify(100);
        refer.Respond(202);
        t.CallTarget();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>CASE B of ECT_U01_003.</summary>
    public static Trace TargetLeavesFirst(TransferFlow t)
    {
        t.Begin();
        t.HoldTransferor();
        t.CallTarget();
        t.Consultation!.Far.Bye(Steps.TargetBye);
        t.Notify(200);
        t.Original.Bye(Steps.Bye);
        return t.Finish();
    }

    /// <summary>The prose of ECT_N01_005, where the transferor releases both of its calls.</summary>
    public static Trace TransferorEndsBoth(TransferFlow t)
    {
        t.Begin();
        t.CallTarget();
        t.Notify(200);
        t.Original.Bye(Steps.Bye);
        t.Consultation!.Bye(ConsultationBye);
        return t.Finish();
    }

    /// <summary>A tap at the target sees neither the REFER nor the original call.</summary>
    public static Trace SeenAtTarget(TransferFlow t) => t.Play().Where(packet => packet.From == t.Target || packet.To == t.Target);

    /// <summary>Both ends of each old call hang up at once, and one finds the call gone.</summary>
    public static Trace ByesCross(TransferFlow t)
    {
        t.Begin();
        t.CallTarget();
        t.Notify(200);
        foreach (DialogEnd call in new[] { t.Original, t.Consultation! })
        {
            Exchange ours = call.Send("BYE", Steps.Bye), theirs = call.Far.Send("BYE", "crossing-bye");
            ours.Respond(481);
            theirs.Respond(200);
        }
        return t.Finish();
    }

    /// <summary>PRACK, UPDATE, a session refresh, INFO and a NOTIFY of another package, all in the middle of the transfer.</summary>
    public static Trace Chatter(TransferFlow t)
    {
        t.Establish();
        t.Refer().Respond(202);
        t.Original.Far.Send("NOTIFY", "other-notify", notify =>
        {
            notify["Event"] = "message-summary";
            notify["Subscription-State"] = "active;expires=3600";
            notify.SetBody("application/simple-message-summary", "Messages-Waiting: no\r\n");
        }).Respond(200);
        t.Notify(100);
        t.Original.Send("UPDATE", "refresh", update => update["Session-Expires"] = "1800;refresher=uac").Respond(200);

        Exchange invite = t.InviteTarget();
        invite.Respond(183, progress => (progress["Require"], progress["RSeq"]) = ("100rel", "1"));
        t.NewCall.Send("PRACK", "prack", prack => prack["RAck"] = $"1 {invite.Request.CSeq} INVITE").Respond(200);
        t.NewCall.Send("UPDATE", "update").Respond(200);
        t.Flow.Wait(1.5);
        t.Notify(183, "notify-progress", notify => notify["Subscription-State"] = "active;expires=58");
        t.Original.Far.Send("INFO", "info").Respond(200);
        invite.RingAndAnswer();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>The first NOTIFY is also the last (RFC 3515 2.4.4).</summary>
    public static Trace OnlyTheResult(TransferFlow t)
    {
        t.Establish();
        t.Refer().Respond(202);
        t.InviteTarget().Answer();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>The REFER asks by that header for no subscription, and the transferee agrees (RFC 4488, RFC 7614).</summary>
    public static Trace WithoutSubscription(TransferFlow t, string header, string value)
    {
        t.Establish();
        t.Refer(edit: refer => refer[header] = value).Respond(200, accepted => accepted[header] = value);
        t.Original.Bye(Steps.Bye);
        t.CallTarget();
        return t.Finish();
    }

    /// <summary>The transferor extends the subscription while the target rings, so the result comes after the first expiry.</summary>
    public static Trace Refreshed(TransferFlow t)
    {
        Exchange invite = Subscribe(t, after: 50, expires: 120);
        t.Notify(180, "notify-progress", notify => notify["Subscription-State"] = "active;expires=120");
        t.Flow.Linger(70);
        invite.Answer();
        t.Conclude();
        return t.Finish();
    }

    /// <summary>The transferor ends the subscription, and the transferee carries on without it (RFC 3515 2.4.4).</summary>
    public static Trace Unsubscribed(TransferFlow t)
    {
        Exchange invite = Subscribe(t, after: 2, expires: 0);
        t.Notify(180, Steps.Result, notify => notify["Subscription-State"] = "terminated;reason=timeout");
        t.Original.Bye(Steps.Bye);
        t.Flow.Wait(2);
        invite.Answer();
        return t.Finish();
    }

    public static Trace SubscribesTooLate(TransferFlow t, int answer)
    {
        t.Begin();
        t.CallTarget();
        t.Notify(200);
        t.Flow.Wait(0.2);
        t.Subscription.Send("SUBSCRIBE", "subscribe", subscribe => (subscribe["Event"], subscribe["Expires"]) = ("refer", "60")).Respond(answer);
        t.Original.Bye(Steps.Bye);
        return t.Finish();
    }

    /// <summary>Gives the transferor's requests the headers of an IPsec security agreement (RFC 3329).</summary>
    public static TransferFlow Secure(TransferFlow t)
    {
        t.Flow.Habit = message =>
        {
            if (!message.IsRequest || !message["Via"]!.Contains(t.Transferor.Address, StringComparison.Ordinal))
                return;
            message["Require"] = message["Proxy-Require"] = "sec-agree";
            message["Security-Verify"] = "ipsec-3gpp;alg=hmac-sha-1-96;spi-c=1111;spi-s=2222;port-c=5062;port-s=5064";
        };
        return t;
    }

    /// <summary>Starts a transfer and, while the target rings, sends SUBSCRIBE. Returns the ringing INVITE.</summary>
    public static Exchange Subscribe(TransferFlow t, int after, int expires)
    {
        t.Begin();
        Exchange invite = t.InviteTarget();
        invite.Respond(180);
        t.Flow.Wait(after);
        t.Subscription
            .Send("SUBSCRIBE", "subscribe", subscribe => (subscribe["Event"], subscribe["Expires"]) = ($"refer;id={t.Referral.Request.CSeq}", $"{expires}"))
            .Respond(200, accepted => accepted["Expires"] = $"{expires}");
        return invite;
    }
}
