using EctTrace.Correlation;
using EctTrace.Correlation.Dss1;
using EctTrace.Oracle.Dss1;
using EctTrace.Oracle.Matching;
using EctTrace.Oracle.Sip;
using EctTrace.Parser.Dss1;

namespace EctTrace.Oracle.Diagnosis;

/// <summary>Gives the violations and deviations of a result their effects.</summary>
internal static class Effects
{
    public static Result Assess(Result result, Scene scene, Profile profile)
    {
        if (result.Findings.Count == 0)
            return result;
        var findings = new Finding[result.Findings.Count];
        for (int index = 0; index < findings.Length; index++)
        {
            Finding finding = result.Findings[index];
            findings[index] = finding.Severity is not (Severity.Violation or Severity.Deviation) ? finding : scene switch
            {
                SipScene sip => SipEffects.Assess(finding, sip, profile),
                Dss1Scene isdn => finding with { Effect = OfIsdn(finding, isdn) },
                _ => finding,
            };
        }

        return result with { Findings = findings };
    }

    /// <summary>
    /// The network names what it dislikes, so a fault is the likely cause only if the refusal names that kind of fault.
    /// </summary>
    private static Effect? OfIsdn(Finding fault, Dss1Scene scene)
    {
        if (fault is not { Missing: null, Field: { } field, Frames: [var frame, ..] })
            return null;
        Dss1Event? sent = scene.Transfer.Events.FirstOrDefault(
            step => step.IsFromUser && step.Sighting.Envelope.Frame == frame && step.Component is not null);
        EctComponent? reply = scene.Transfer.Events.Select(step => step.Component)
            .FirstOrDefault(other => other?.Answers is { } asked && asked == sent?.Component);
        if (reply is null)
            return null;
        if (reply.Kind == ComponentKind.ReturnResult)
            return scene.Transfer.Outcome == Outcome.Completed ? Effect.None : null;

        bool fits = field switch
        {
            "valid" => reply.Kind == ComponentKind.Reject,
            "call" => reply.Values.Error == "invalidCallState",
            "LinkId" => reply.Values.Error == "linkIdNotAssignedByNetwork",
            _ => false,
        };
        bool decided = scene.Transfer.Cause is { Frames: [var deciding, ..] } && deciding == reply.Sighting.Envelope.Frame;
        return fits && decided ? Effect.LikelyCause : Effect.Refused;
    }
}
