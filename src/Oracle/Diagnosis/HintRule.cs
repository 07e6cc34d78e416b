using EctTrace.Correlation;
using EctTrace.Oracle.Matching;

namespace EctTrace.Oracle.Diagnosis;

/// <summary>
/// One pattern of a hint file: some messages in one party's view of a transfer, and what to say when they are there.
/// </summary>
/// <param name="Explains">Codes of causes and troubles, or <see cref="AnyCause"/>.</param>
/// <param name="Statuses">If there are any, the cause must have one of them.</param>
/// <param name="Slots">How many of its steps have names.</param>
internal sealed record HintRule(
    string Id, Protocol Protocol, Role View, string[] Explains, int[] Statuses, Condition[] Given,
    MessageStep[] Steps, int Slots, Template Text)
{
    public const string AnyCause = "any";

    /// <summary>Each step may try every message, so a transfer with thousands of them gets no hint rather than a long wait.</summary>
    private const int MostTrials = 50_000;

    public bool Fits(Cause cause) => (Explains.Contains(cause.Code) || Explains.Contains(AnyCause))
        && (Statuses.Length == 0 || Statuses.Contains(cause.Status ?? -1));

    public Hint? Match(Scene scene, string code)
    {
        var bound = new SceneEvent?[Slots];
        if (!AllHold(Given, scene, null, bound))
            return null;
        List<SceneEvent> matched = [];
        int trials = 0;
        return MatchFrom(0, 0)
            ? new(Id, code, Text.Fill(scene, null, bound), [.. matched.Select(message => message.Frame).Distinct()])
            : null;

        bool MatchFrom(int index, int first)
        {
            if (index == Steps.Length)
                return true;
            MessageStep step = Steps[index];
            for (int at = step.Pattern.AnswersSlot >= 0 ? 0 : first; at < scene.Events.Count; at++)
            {
                SceneEvent message = scene.Events[at];
                if (++trials > MostTrials)
                    return false;
                if (!step.Pattern.Matches(message, bound) || !AllHold(step.Where, scene, message, bound))
                    continue;
                if (step.Expectation == Expectation.Never)
                    return false;
                if (step.Slot >= 0)
                    bound[step.Slot] = message;
                matched.Add(message);
                if (MatchFrom(index + 1, at + 1))
                    return true;
                matched.RemoveAt(matched.Count - 1);
            }

            return step.Expectation == Expectation.Never && MatchFrom(index + 1, first);
        }
    }

    private static bool AllHold(Condition[] conditions, Scene scene, SceneEvent? message, SceneEvent?[] bound)
    {
        foreach (Condition condition in conditions)
        {
            if (condition.Holds(scene, message, bound) != Truth.Yes)
                return false;
        }

        return true;
    }
}
