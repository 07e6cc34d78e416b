using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EctTrace.Capture;
using EctTrace.Correlation;

namespace EctTrace.Oracle.Matching;

/// <summary>Runs test purposes against scenes. It knows no protocol and no test purpose. One instance serves one thread.</summary>
internal sealed partial class Matcher
{
    private readonly List<Finding> _findings = [];
    private readonly Trail _trail = new();
    private readonly EventIndex _index = new();
    private SceneEvent?[] _bound = [];
    private TestPurpose _purpose = null!;
    private Scene _scene = null!;
    private ArraySegment<SceneEvent> _events;
    private long _timer;
    private Profile _profile;
    private Pics? _pics;

    /// <summary>How many requirements were really tested. With none there is no result, rather than an empty pass.</summary>
    private int _tested;

    /// <summary>Whether the run met a requirement that only a stricter profile would enforce.</summary>
    private bool _wasLenient;

    private enum Flow
    {
        Continues,

        /// <summary>A required message is missing, so the steps that follow from it cannot be judged.</summary>
        Broken,

        /// <summary>A stimulus is missing.</summary>
        NotApplicable,
    }

    private SceneEvent? FirstEvent => _events.Count > 0 ? _events[0] : null;

    /// <summary>Chooses the scene for the runs that follow.</summary>
    public void Enter(Scene scene, Profile profile, Pics? pics, bool omitsSteps)
    {
        _trail.IsOff = omitsSteps;
        (_scene, _events, _profile, _pics) = (scene, scene.Events, profile, pics);
        scene.Memo = FieldMemo.OfThread;
        scene.Number = scene.Memo.Number(1 + _events.Count);
        _index.Fill(_events);
    }

    /// <summary>Null when the test purpose does not apply.</summary>
    public Result? Run(TestPurpose purpose)
    {
        _wasLenient = false;
        Result? result = RunOnce(purpose);
        if (!_wasLenient || result is null or { Verdict: Verdict.Fail })
            return result;

        (Profile profile, bool omitsSteps) = (_profile, _trail.IsOff);
        (_profile, _trail.IsOff) = (Profile.Strict, true);
        Verdict byTheLetter = RunOnce(purpose)?.Verdict ?? result.Verdict;
        (_profile, _trail.IsOff) = (profile, omitsSteps);
        return result with { ByTheLetter = byTheLetter };
    }

    private Result? RunOnce(TestPurpose purpose)
    {
        foreach (EventIndex.Sieve stimulus in purpose.Stimuli)
        {
            if (!_index.MayHave(stimulus))
                return null;
        }

        if (!purpose.Guard.Passes(_scene, null, _bound))
            return null;

        (_purpose, _timer, _tested) = (purpose, purpose.Vocabulary.Timer, 0);
        if (_bound.Length < purpose.Slots)
            _bound = new SceneEvent?[purpose.Slots];
        for (int slot = 0; slot < purpose.Slots; slot++)
            _bound[slot] = null;
        _findings.Clear();
        _trail.Count = 0;

        SceneEvent? anchor = null;
        if (RunSequence(purpose.Steps, ref anchor) == Flow.NotApplicable)
            return null;
        Verdict verdict = VerdictFrom(0);
        return !IsResult(verdict) ? null
            : new Result(purpose, _scene.Iut, _scene.Node, verdict, _findings.Count == 0 ? [] : _findings.ToArray(), _trail.ToArray());
    }

    /// <summary>A run that left its chart has a result only if the party failed. One that may have left it cannot pass.</summary>
    private bool IsResult(Verdict verdict)
    {
        if (verdict == Verdict.Fail)
            return true;
        Truth least = verdict == Verdict.Pass ? Truth.Yes : Truth.Unknown;
        foreach (Condition condition in _purpose.PassesIf)
        {
            if (condition.Holds(_scene, null, _bound) < least)
                return false;
        }

        return verdict != Verdict.Pass || _tested > 0;
    }

    private Verdict VerdictFrom(int firstFinding)
    {
        Verdict verdict = Verdict.Pass;
        foreach (Finding finding in CollectionsMarshal.AsSpan(_findings)[firstFinding..])
        {
            if (finding.Severity == Severity.Violation)
                return Verdict.Fail;
            if (finding.Severity == Severity.Gap)
                verdict = Verdict.Inconclusive;
        }

        return verdict;
    }

    private Flow RunSequence(Step[] steps, ref SceneEvent? anchor)
    {
        Flow flow = Flow.Continues;
        foreach (Step step in steps)
        {
            if (!step.Guard.Passes(_scene, anchor, _bound))
                continue;
            if (flow == Flow.Broken && !StandsAlone(step))
            {
                if (step is MessageStep { Expectation: Expectation.Trigger })
                    break;
                Skip(step);
                continue;
            }

            Flow next = step switch
            {
                MessageStep message => RunMessage(message, ref anchor),
                EitherStep either => RunEither(either, ref anchor),
                UnorderedStep unordered => RunUnordered(unordered, ref anchor),
                _ => RunChecks(step, anchor),
            };
            if (next == Flow.NotApplicable)
                return next;
            if (step is not CheckStep)
                flow = next;
        }

        return flow;
    }

    /// <summary>Whether a step names its own starting point, so that a missing step above does not hold it up.</summary>
    private static bool StandsAlone(Step step) => step is MessageStep message
        && (message.AfterSlot >= 0 || message.BeforeSlot >= 0 || message.Pattern.AnswersSlot >= 0);

    private void Skip(Step step)
    {
        if (step is MessageStep { Expectation: Expectation.Required } message)
            _trail.Add(message.Pattern.Text, StepState.Skipped);
    }

    private Flow RunMessage(MessageStep step, ref SceneEvent? anchor)
    {
        int slot = step.Pattern.AnswersSlot >= 0 ? step.Pattern.AnswersSlot : step.AfterSlot;
        SceneEvent? start = slot >= 0 ? _bound[slot] : step.BeforeSlot >= 0 ? null : anchor;
        SceneEvent? before = step.BeforeSlot >= 0 ? _bound[step.BeforeSlot] : null;
        if (step.Slot >= 0)
            _bound[step.Slot] = null;
        if ((slot >= 0 && start is null) || (step.BeforeSlot >= 0 && before is null))
        {
            Skip(step);
            return step.Expectation switch { Expectation.Trigger => Flow.NotApplicable, Expectation.Required => Flow.Broken, _ => Flow.Continues };
        }

        Window window = WindowOf(step, start, before);
        if (step.Expectation == Expectation.Each)
            return RunEach(step, window);

        SceneEvent? match = Find(step, window, window.First, window.LooksBack);
        if (step.Expectation == Expectation.Never)
        {
            JudgeForbidden(step, window, match);
            return Flow.Continues;
        }

        if (match is null)
            return JudgeMissing(step, window);
        if (before is null)
            anchor = match;
        return Accept(step, match) == Flow.NotApplicable && step.Expectation == Expectation.Trigger ? Flow.NotApplicable : Flow.Continues;
    }

    private Flow RunEach(MessageStep step, in Window window)
    {
        for (int first = window.First; Find(step, window, first, takesLast: false) is { } match; first = match.Index + 1)
            Accept(step, match);
        return Flow.Continues;
    }

    private Flow Accept(MessageStep step, SceneEvent match)
    {
        if (step.Slot >= 0)
            new Span<SceneEvent?>(_bound)[step.Slot] = match;
        if (step.Expectation == Expectation.Required && IsOwn(step) && step.Ground.Basis != Basis.Hint)
            _tested++;

        int findings = _findings.Count;
        RunChecks(step, match);
        bool faulty = false;
        for (int i = findings; i < _findings.Count; i++)
            faulty |= _findings[i].Severity <= Severity.Deviation;
        _trail.Add(step.Pattern.Text, faulty ? StepState.Faulty : StepState.Seen, match);

        SceneEvent? anchor = match;
        return step.Then.Length == 0 ? Flow.Continues : RunSequence(step.Then, ref anchor);
    }

    private Flow RunEither(EitherStep either, ref SceneEvent? anchor)
    {
        int findings = _findings.Count, trace = _trail.Count, tested = _tested, best = -1;
        (Verdict, int) bestScore = default;
        for (int i = 0; i < either.Cases.Length; i++)
        {
            SceneEvent? trial = anchor;
            Flow flow = RunSequence(either.Cases[i].Steps, ref trial);
            (Verdict, int) score = (VerdictFrom(findings), _findings.Count - findings);
            if (flow != Flow.NotApplicable && score == (Verdict.Pass, 0))
            {
                _trail.Insert(trace, either.Cases[i].Name, StepState.Seen);
                anchor = trial;
                return flow;
            }

            if (flow != Flow.NotApplicable && (best < 0 || score.CompareTo(bestScore) < 0))
                (best, bestScore) = (i, score);
            CollectionsMarshal.SetCount(_findings, findings);
            _trail.Count = trace;
            _tested = tested;
            Unbind(either.Cases[i].Steps);
        }

        if (best < 0)
            return Flow.NotApplicable;
        _trail.Add(either.Cases[best].Name, StepState.Seen);
        return RunSequence(either.Cases[best].Steps, ref anchor);
    }

    private void Unbind(Step[] steps)
    {
        foreach (Step step in steps)
        {
            if (step is MessageStep { Slot: >= 0 } message)
                _bound[message.Slot] = null;
            foreach (Step[] inner in Chart.Inside(step))
                Unbind(inner);
        }
    }

    private Flow RunUnordered(UnorderedStep unordered, ref SceneEvent? anchor)
    {
        SceneEvent? start = anchor;
        Flow flow = Flow.Continues;
        foreach (Step[] branch in unordered.Branches)
        {
            SceneEvent? end = start;
            Flow next = RunSequence(branch, ref end);
            if (next == Flow.NotApplicable)
                return next;
            if (next == Flow.Broken)
                flow = next;
            if (end?.Index > (anchor?.Index ?? -1))
                anchor = end;
        }

        return flow;
    }

    private bool IsOwn(MessageStep step) => (step.Pattern.Written.From ?? _purpose.Iut) == _purpose.Iut;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Window WindowOf(MessageStep step, SceneEvent? start, SceneEvent? before)
    {
        // An answer is tied to its request by its transaction, so a tap that swapped the two does not hide it.
        (int first, int end) = step.Pattern.AnswersSlot >= 0 ? _index.AnswersTo(start!) : ((start?.Index ?? -1) + 1, _events.Count);

        // The steps under an `each` may move the name on to a later request.
        if (step.Expectation == Expectation.Each)
            end = _events.Count;
        return before is null && step.Within is null && step.Until is null
            ? new(start, first, end, long.MaxValue, (start ?? FirstEvent)?.Time + _timer, LooksBack: false, Closed: false)
            : BoundedWindowOf(step, start, before, first);
    }

    private Window BoundedWindowOf(MessageStep step, SceneEvent? start, SceneEvent? before, int first)
    {
        (int end, long latest, long? due, bool closed) = (before?.Index ?? _events.Count, long.MaxValue, before?.Time, before is not null);
        if (before is null && (start ?? FirstEvent) is { } origin)
        {
            if (step.Within is null)
                due = origin.Time + _timer;
            else if (Seconds(step.Within.Read(_scene, start, _bound)) is { } limit)
                due = latest = origin.Time + limit;
        }

        for (int i = (start?.Index ?? -1) + 1; step.Until is not null && i < end && _events[i].Time <= latest; i++)
        {
            if (step.Until.Matches(_events[i], _bound))
                (end, due, closed) = (i, _events[i].Time, true);
        }

        return new(before ?? start, first, end, latest, due, before is not null, closed);
    }

    private static long? Seconds(string? text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out double seconds) && seconds is >= 0 and <= 1e8 ? (long)(seconds * CaptureTime.Second) : null;

    private SceneEvent? Find(MessageStep step, in Window window, int first, bool takesLast)
    {
        Pattern pattern = step.Pattern;
        SceneEvent? found = null;
        for (int i = first; (i = _index.NextLikely(pattern.Sieve, i, window.End)) < window.End; i++)
        {
            SceneEvent message = _events[i];
            if (pattern.Matches(message, _bound) && message.Time <= window.Latest && step.Filter.Passes(_scene, message, _bound))
            {
                found = message;
                if (!takesLast)
                    break;
            }
        }

        return found;
    }

    /// <summary>Where a step searches: events from <c>First</c> to before <c>End</c>, no later than <c>Latest</c>.</summary>
    /// <param name="Due">When its timer runs out, or null if the capture does not say.</param>
    /// <param name="Closed">A message ended it, so it needs no timer.</param>
    private readonly record struct Window(SceneEvent? Anchor, int First, int End, long Latest, long? Due, bool LooksBack, bool Closed);
}
