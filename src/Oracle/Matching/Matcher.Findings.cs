using System.Globalization;
using System.Runtime.CompilerServices;
using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

// The rules on evidence, absence and blame: what a failed check or a missing message amounts to.
internal sealed partial class Matcher
{
    /// <summary>A fault that repeats in every one of a thousand messages is told this often.</summary>
    private const int MostFindings = 20;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Flow RunChecks(Step step, SceneEvent? current)
    {
        for (int at = step.Checklist.First; step.Checklist.Run(ref at, _scene, current, _bound, ref _tested) is not Checklist.Done and int unmet;)
            JudgeUnmet(step.Checks[unmet], current);
        return Flow.Continues;
    }

    /// <summary>The one place where the profile counts, so that <see cref="Run"/> knows when strict could judge otherwise.</summary>
    private Severity SeverityOf(Ground ground)
    {
        Severity severity = ground.Under(_profile);
        _wasLenient |= severity == Severity.Deviation;
        return severity;
    }

    private void JudgeUnmet(Check check, SceneEvent? current)
    {
        if (check.That.Holds(_scene, current, _bound) == Truth.No)
        {
            _tested++;
            ReportFailed(check, current);
        }
        else if (SeverityOf(check.Ground) == Severity.Violation)
        {
            ReportUntold(check, current);
        }
    }

    private void ReportFailed(Check check, SceneEvent? current)
    {
        Operand subject = check.That.First(Truth.No, _scene, current, _bound).Left;
        var frames = new List<FrameRef>(2);
        string? doubt = null;
        if (subject.Field?.Quote is not null)
            CiteOperand(subject);
        Cite(subject.Slot >= 0 ? _bound[subject.Slot] : current);
        Cite(current);
        foreach (Comparison[] alternative in check.That.Alternatives)
        {
            foreach (Comparison comparison in alternative)
            {
                CiteOperand(comparison.Left);
                Array.ForEach(comparison.Right, CiteOperand);
            }
        }

        foreach (Operand quoted in check.Expected.Parts.Concat(check.Observed?.Parts ?? []))
            Add(FrameOf(quoted));
        if (frames.Count == 0)
            Cite(FirstEvent);
        string observed = check.Observed?.Fill(_scene, current, _bound) ?? subject.Quote(_scene, current, _bound) switch
        {
            null => $"no {subject.Text.TrimStart('$')}",
            var value => $"{subject.Text.TrimStart('$')} is {Template.Shorten(value)}",
        };
        if (doubt is null && current is not null && SeverityOf(check.Ground) == Severity.Violation
            && _scene.RemarkOn(current) is { } remark)
            observed += $"; {remark}";
        Finding finding = new(
            SeverityOf(check.Ground), check.Ground.Clause, frames, check.Expected.Fill(_scene, current, _bound), observed)
        {
            Header = subject.Field?.Header,
            Field = subject.Text,
        };
        Report(finding, doubt);

        void CiteOperand(Operand operand)
        {
            if (operand.Slot >= 0)
                Cite(_bound[operand.Slot]);
            else
                Add(FrameOf(operand));
        }

        void Add(FrameRef? frame)
        {
            if (frame is { } known && !frames.Contains(known))
                frames.Add(known);
        }

        void Cite(SceneEvent? message)
        {
            if (message is null || frames.Contains(message.Frame))
                return;
            frames.Add(message.Frame);
            doubt ??= _scene.DoubtOn(message);
        }
    }

    private FrameRef? FrameOf(Operand operand) =>
        operand.Slot >= 0 ? _bound[operand.Slot]?.Frame : operand.Field?.Evidence?.Invoke(_scene);

    private void ReportUntold(Check check, SceneEvent? current)
    {
        Comparison untold = check.That.First(Truth.Unknown, _scene, current, _bound);
        Operand unknown = untold.Right.Prepend(untold.Left).FirstOrDefault(operand => ReferenceEquals(operand.Read(_scene, current, _bound), Field.Unknown)) ?? untold.Left;
        string what = unknown.Field is { } field && (!field.OfMessage || field.Meaning.StartsWith("whether", StringComparison.Ordinal)) ? field.Meaning : unknown.Text.TrimStart('$');
        Report(new(Severity.Gap, check.Ground.Clause, FramesOf(current), check.Expected.Fill(_scene, current, _bound), $"the capture does not show {what}"));
    }

    private Flow JudgeMissing(MessageStep step, in Window window)
    {
        if (step.Expectation == Expectation.Trigger || (step.Option is { } option && !_scene.Uses(option) && _pics?.Claims(_purpose.Suite, option) != true))
            return Flow.NotApplicable;
        if (step.Expectation == Expectation.Optional)
            return Flow.Continues;

        Severity severity = SeverityOf(step.Ground);
        string? doubt = DoubtOnSilence(step, window);
        SceneEvent? late = step.Within is null || window.LooksBack
            ? null
            : Find(step, window with { Latest = long.MaxValue }, window.First, takesLast: false);
        StepState state = doubt is not null ? StepState.NotSeen : late is null ? StepState.Missing : StepState.Faulty;
        _trail.Add(step.Pattern.Text, state, late);

        // What could not fail under this profile does not make the verdict doubtful either.
        if (severity != Severity.Violation && (doubt is not null || !IsOwn(step)))
            return Flow.Broken;

        SceneEvent? anchor = window.Anchor ?? FirstEvent;
        string observed = doubt is not null ? $"not seen{(late is null ? "" : " in time")}, but {doubt}"
            : window.LooksBack ? "none came before it"
            : window.Closed ? "none came in its place"
            : $"none came within {Duration(window.Due - anchor?.Time)}";
        if (doubt is null)
        {
            observed += !IsOwn(step) ? $", so the {Names.Of(_scene.Iut)} could not be tested on what follows"
                : late is not null ? $"; {late.Describe()} came after {Duration(late.Time - anchor?.Time)}"
                : _scene.SupportFor(SilenceOf(step, window)) is { } support ? $", although {support}"
                : "; this rests on silence alone";
            _tested += IsOwn(step) ? 1 : 0;
        }

        FrameRef[] frames = [.. FramesOf(anchor), .. FramesOf(late)];
        Severity reported = doubt is null && IsOwn(step) ? severity : Severity.Gap;
        Report(new(reported, step.Ground.Clause, frames, Expected(step, anchor), observed)
        {
            Missing = step.Pattern.Written is ({ } from, { } to)
                ? new(from == _scene.Plays ? _scene.Iut : from, to == _scene.Plays ? _scene.Iut : to, step.Pattern.Label, window.Due ?? _scene.ObservedUntil)
                : null,
        });
        return Flow.Broken;
    }

    private void JudgeForbidden(MessageStep step, in Window window, SceneEvent? match)
    {
        string text = step.Pattern.NeverText;
        Severity severity = SeverityOf(step.Ground);
        if (match is not null)
        {
            _tested++;
            _trail.Add(text, StepState.Faulty, match);
            FrameRef[] frames = [match.Frame, .. FramesOf(window.Anchor)];
            string? ofTime = step.Within is null ? null : _scene.DoubtOnInterval(window.Latest - (window.Anchor ?? match).Time);
            Report(
                new(severity, step.Ground.Clause, frames, Expected(step, window.Anchor), $"{match.Describe()} was sent"),
                _scene.DoubtOn(match) ?? ofTime);
            return;
        }

        // With no timer of its own, the step speaks only of the messages that were seen.
        string? doubt = step.Within is null ? null : DoubtOnSilence(step, window);
        _trail.Add(text, doubt is null ? StepState.Seen : StepState.NotSeen);
        if (doubt is null && severity != Severity.Note)
            _tested++;
        else if (doubt is not null && severity == Severity.Violation)
            Report(new(Severity.Gap, step.Ground.Clause, FramesOf(window.Anchor), Expected(step, window.Anchor), $"none seen, but {doubt}"));
    }

    private string? DoubtOnSilence(MessageStep step, in Window window)
    {
        if (window.Due is not { } due)
            return "the capture does not show when it was due";
        if (!window.Closed && due > _scene.ObservedUntil)
            return $"the observation ended {Duration(due - _scene.ObservedUntil)} before its timer ran out";
        return _scene.DoubtOn(SilenceOf(step, window));
    }

    private static Silence SilenceOf(MessageStep step, in Window window)
    {
        Pattern pattern = step.Pattern;
        return new(pattern.From, pattern.To, pattern.Codes[0].Low, pattern.Calls, window.Anchor, window.Due ?? 0,
            pattern.AnswersSlot >= 0, window.LooksBack, step.Expectation == Expectation.Never);
    }

    private string Expected(MessageStep step, SceneEvent? anchor) => step.Expected?.Fill(_scene, anchor, _bound)
        ?? $"{(step.Expectation == Expectation.Never ? "no " : "")}{step.Pattern.Text}"
        + (step.Where.Length == 0 ? "" : " where " + string.Join(" and ", step.Where.Select(condition => condition.Text)));

    /// <param name="doubt">Why the evidence cannot carry a fail, if it cannot.</param>
    private void Report(Finding finding, string? doubt = null)
    {
        if (doubt is not null && finding.Severity == Severity.Violation)
            finding = finding with { Severity = Severity.Gap, Observed = $"{finding.Observed}, but {doubt}" };
        if (_findings.Count < MostFindings || !_findings.Exists(earlier => earlier.Severity == finding.Severity && earlier.Clause == finding.Clause))
            _findings.Add(finding);
    }

    private static FrameRef[] FramesOf(SceneEvent? message) => message is null ? [] : [message.Frame];

    private static string Duration(long? time) => ((double)(time ?? 0) / CaptureTime.Second).ToString("0.### s", CultureInfo.InvariantCulture);
}
