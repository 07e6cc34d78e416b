using EctTrace.Traffic;

namespace EctTrace.Cli.Tests;

/// <summary>Generated transfers in which the call does not move, each for a known reason.</summary>
internal static class Incidents
{
    /// <summary>The target answers the new call with this status.</summary>
    public static Trace Answered(int status, Action<TransferFlow>? prepare = null, Style style = Style.Assured, Topology? topology = null, int seed = 1)
    {
        var transfer = new TransferFlow(topology ?? Topology.Direct(), style, seed) { TargetAnswer = status };
        prepare?.Invoke(transfer);
        return transfer.Play();
    }

    /// <summary>The transferee answers the REFER with this status, and the call goes on.</summary>
    public static Trace Refused(int status, Action<Message>? editRefer = null, int seed = 1)
    {
        var transfer = new TransferFlow(Topology.Direct(), Style.Assured, seed);
        transfer.Establish();
        transfer.Refer(edit: editRefer).Respond(status);
        transfer.Flow.Wait(45);
        transfer.Original.Bye(Steps.End);
        return transfer.Stop();
    }

    /// <summary>A busy target that names its product and gives a reason.</summary>
    public static Trace Busy(string reason, string product = "Deskphone/7", int seed = 1) => Answered(486, seed: seed, prepare: transfer =>
    {
        transfer.Flow.Alter($"{Steps.Invite}/486", message => message["Reason"] = reason);
        transfer.Flow.Habit = message => message["Server"] = message.Step.StartsWith($"{Steps.Invite}/", StringComparison.Ordinal) ? product : null;
    });
}
