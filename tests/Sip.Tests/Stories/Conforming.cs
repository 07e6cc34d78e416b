namespace EctTrace.Sip.Tests;

/// <summary>Every story in which all parties keep the rules, by name, with the kind and outcome of each of its transfers.</summary>
internal static class Conforming
{
    public sealed record Story(string Net, Style Style, Func<TransferFlow, Trace> Tell, string[] Answers)
    {
        public Expected[] Expected => [.. Answers.Select(answers => new Expected($"{answers} pass"))];

        public bool TransfereeCalls { get; init; }

        public TransferFlow NewFlow(int seed = 1) => new(Nets.Named(Net), Style, seed) { TransfereeCalls = TransfereeCalls };

        public Trace ToTrace(int seed = 1) => Tell(NewFlow(seed));
    }

    private static readonly Dictionary<string, Story> Stories = [];

    static Conforming()
    {
        foreach (Style style in Enum.GetValues<Style>())
        {
            string completed = $"{style.ToString().ToLowerInvariant()} completed";
            Add("chart", string.Join(' ', Nets.All), style, t => t.Play(), completed);
            foreach (string net in new[] { "gm", "isc-proxy", "isc-b2bua" })
                Stories.Add(NameOf("transferee-calls", style, net), Stories[NameOf("chart", style, net)] with { TransfereeCalls = true });
            Add("gruu", "gm proxy isc-b2bua", style, Chart(t => t.Transferee.HasGruu = true), completed);
            Add("secured", "gm", style, t => Orders.Secure(t).Play(), completed);
            Add("at-server", "pbx sbc isc-b2bua", style, t => t.PlayAtServer(), completed);
        }

        Add("accepted-with-200", "direct isc-b2bua", Style.Assured, Chart(t => t.Acceptance = 200), "assured completed");
        Add("no-hold", "gm isc-proxy", Style.Consultative, Chart(t => t.Holds = false), "consultative completed");
        Add("private", "gm isc-proxy", Style.Consultative, Chart(t =>
            t.Flow.Alter(Steps.Call, invite => invite["Privacy"] = "id").Alter(Steps.Refer, refer => refer["Privacy"] = "user")), "consultative completed");
        Add("busy", "gm proxy isc-b2bua", Style.Blind, Chart(t => t.TargetAnswer = 486), "blind failed");
        Add("declined-by-target", "direct isc-b2bua", Style.Consultative, Chart(t => t.TargetAnswer = 603), "consultative failed");
        Add("busy-at-server", "pbx", Style.Assured, t => { t.TargetAnswer = 486; return t.PlayAtServer(); }, "assured failed");
        Add("retrieved", "gm direct isc-b2bua", Style.Assured, Endings.Retrieved, "assured failed");
        Add("refused", "gm proxy isc-b2bua", Style.Assured, Endings.Refused, "* rejected");
        Add("barred", "isc-proxy", Style.Assured, Endings.Barred, "* rejected");
        Add("aborted", "gm direct isc-b2bua", Style.Assured, Endings.Aborted, "assured cancelled");
        Add("aborted", "gm isc-proxy", Style.Consultative, Endings.Aborted, "consultative cancelled");
        Add("expires", "gm direct isc-proxy", Style.Assured, Endings.Expires, "assured failed");
        Add("second-attempt", "gm proxy isc-b2bua", Style.Assured, Endings.SecondAttempt, "assured failed", "assured completed");
        Add("second-attempt-after-refusal", "direct", Style.Assured, Endings.SecondAttemptAfterRefusal, "* rejected", "assured completed");
        Add("chained", "direct proxy isc-b2bua", Style.Assured, Endings.Chained, "assured completed", "blind completed");
        Add("target-hung-up", "direct isc-b2bua", Style.Consultative, t => Endings.TargetHungUp(t, 603), "consultative failed");
        Add("server-takes-over", "isc-b2bua pbx", Style.Consultative, Endings.ServerTakesOver, "consultative completed");

        Add("maps-refer-to", "sbc hidden", Style.Consultative, Servers.MapsReferTo, "consultative completed");
        Add("hides-domain", "sbc", Style.Assured, Servers.HidesDomain, "assured completed");
        Add("short-code", "pbx", Style.Assured, Servers.ExpandsShortCode, "assured completed");
        Add("acts-on-replaces", "sbc", Style.Consultative, Servers.ActsOnReplaces, "consultative completed");
        Add("answers-ahead", "sbc isc-b2bua", Style.Assured, Servers.AnswersAhead, "assured completed");
        Add("joins-silently", "pbx", Style.Consultative, Servers.JoinsSilently, "consultative completed");
        Add("builds-new-leg", "isc-b2bua", Style.Consultative, Servers.BuildsNewLeg, "consultative completed");

        Add("target-called", "direct isc-b2bua", Style.Consultative, Detours.TargetCalled, "consultative completed");
        Add("late-offer", "proxy", Style.Assured, Detours.LateOffer, "assured completed");
        Add("anonymous-transferee", "proxy isc-b2bua", Style.Assured, Chart(t => t.Flow.Alter(Steps.Invite, Detours.Anonymise)), "assured completed");
        Add("challenged", "gm proxy", Style.Assured, Detours.ChallengedRefer, "assured completed");
        Add("redirected", "direct proxy", Style.Assured, Detours.Redirected, "assured completed");
        foreach (int status in new[] { 401, 407, 422, 491 })
            Add($"invite-again-after-{status}", "proxy", Style.Consultative, t => Detours.InvitedAgain(t, status), "consultative completed");
        Add("history-info", "proxy isc-proxy isc-b2bua", Style.Assured, t => Detours.Diverted(t, "History-Info"), "assured completed");
        Add("diversion", "proxy isc-b2bua", Style.Blind, t => Detours.Diverted(t, "Diversion"), "blind completed");
        Add("contact-as-request-uri", "proxy", Style.Consultative, Detours.SentToRegisteredContact, "consultative completed");
        Add("forked", "proxy", Style.Assured, Detours.Forked, "assured completed");
        Add("long-ringing", "gm proxy", Style.Assured, Detours.LongRinging, "assured completed");
        Add("slow-transferee", "proxy", Style.Assured, Detours.AsksItsUser, "assured completed");
        Add("three-silent-hours", "proxy isc-b2bua", Style.Consultative, Detours.SilentForHours, "consultative completed");

        Add("notify-overtakes", "direct isc-b2bua", Style.Assured, Orders.NotifyOvertakes, "assured completed");
        Add("target-leaves-first", "gm isc-b2bua", Style.Consultative, Orders.TargetLeavesFirst, "consultative completed");
        Add("transferor-ends-both", "isc-b2bua", Style.Consultative, Orders.TransferorEndsBoth, "consultative completed");
        Add("seen-at-target", "direct proxy", Style.Consultative, Orders.SeenAtTarget, "consultative completed");
        Add("byes-cross", "direct proxy", Style.Consultative, Orders.ByesCross, "consultative completed");
        Add("chatter", "direct isc-b2bua", Style.Assured, Orders.Chatter, "assured completed");
        Add("one-notify", "gm direct", Style.Assured, Orders.OnlyTheResult, "assured completed");
        Add("no-subscription", "direct isc-b2bua", Style.Blind, t => Orders.WithoutSubscription(t, "Refer-Sub", "false"), "blind completed");
        Add("nosub", "direct", Style.Blind, t => Orders.WithoutSubscription(t, "Require", "nosub"), "blind completed");
        Add("refreshed", "direct", Style.Assured, Orders.Refreshed, "assured completed");
        Add("late-subscribe", "direct", Style.Assured, t => Orders.SubscribesTooLate(t, 403), "assured completed");
        Add("gone-before-notify", "direct", Style.Blind, Chart(t =>
            t.Flow.Alter($"{Steps.Trying}/200", answer => answer.Status = 481).Drop(Steps.Result)), "blind completed");
        Add("unsubscribed", "direct", Style.Assured, Orders.Unsubscribed, "* completed");
    }

    public static IReadOnlyDictionary<string, Story> All => Stories;

    private static void Add(string name, string nets, Style style, Func<TransferFlow, Trace> tell, params string[] answers)
    {
        foreach (string net in nets.Split(' '))
            Stories.Add(NameOf(name, style, net), new Story(net, style, tell, answers));
    }

    private static string NameOf(string name, Style style, string net) => $"{name}/{style.ToString().ToLowerInvariant()}/{net}";

    private static Func<TransferFlow, Trace> Chart(Action<TransferFlow> vary) => transfer =>
    {
        vary(transfer);
        return transfer.Play();
    };
}
