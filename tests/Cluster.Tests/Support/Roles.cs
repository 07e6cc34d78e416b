using System.Collections.Concurrent;
using EctTrace.Cluster.Judging;
using EctTrace.Cluster.Working;
using EctTrace.Correlation.Calls;
using EctTrace.Engine;
using EctTrace.Oracle;

namespace EctTrace.Cluster.Tests.Support;

/// <summary>Runs the roles on threads of the test, against a rig's server. That spares each of them the runtime's start.</summary>
internal sealed class Roles(Rig rig) : IJudgeOutput, IDisposable
{
    private readonly List<Running> _running = [];
    private readonly ConcurrentQueue<JudgedTransfer> _verdicts = new();

    public JudgeStatus Status { get; private set; } = new();

    public JudgedTransfer[] Verdicts => [.. _verdicts];

    /// <summary>Runs before each verdict is taken, and may throw as a crash would.</summary>
    public Action BeforeWrite { get; set; }

    public Running[] StartWorkers(int count, CallLimits limits = null) =>
    [
        .. Enumerable.Range(1, count).Select(index =>
            Start(stop => Worker.Run(new WorkerOptions(rig.Settings, index, count) { Limits = limits ?? new() }, () => { }, rig.Warnings.Enqueue, stop))),
    ];

    public Running StartJudge(int forwarders = 1, double silence = 600, AnalysisOptions analysis = null) => Start(stop =>
    {
        var planning = new PlannerOptions { Forwarders = forwarders, Silence = TimeSpan.FromSeconds(silence), Settle = TimeSpan.Zero };
        using var judge = ClusterJudge.Open(new JudgeOptions(rig.Settings, analysis ?? new()) { Planning = planning }, rig.Warnings.Enqueue, stop);
        judge.Run(this);
    });

    /// <summary>Runs the command to its end.</summary>
    /// <returns>What it said.</returns>
    public string Forward(params string[] arguments)
    {
        (int status, string said) = Command.Run(["forward", "--nats", rig.Url, "--stream-size", $"{rig.StreamSize}", .. arguments]);
        Assert.True(status == 0, said);
        return said;
    }

    /// <summary>Waits until all is decided, and takes the verdicts since the last call.</summary>
    public JudgedTransfer[] TakeVerdicts()
    {
        WaitUntil(rig.IsDone);
        JudgedTransfer[] taken = Verdicts;
        _verdicts.Clear();
        return taken;
    }

    /// <summary>The judge's totals, once it has counted all its verdicts. <see cref="TakeVerdicts"/> may return a moment sooner.</summary>
    public Summary FinalSummary()
    {
        long step = rig.Checkpoint.Step;
        WaitUntil(() => Status.Counts?.Step == step);
        return Status.ToSummary();
    }

    public void WaitUntil(Func<bool> condition) => Wait.Until(
        () =>
        {
            _running.ForEach(role => role.ThrowIfFailed());
            return condition();
        },
        () => $"the cluster, after {_verdicts.Count} verdicts.\n{rig}");

    public Running Start(Action<CancellationToken> role)
    {
        _running.Add(new Running(role));
        return _running[^1];
    }

    public void Write(JudgedTransfer judged)
    {
        BeforeWrite?.Invoke();
        _verdicts.Enqueue(judged);
    }

    public void Sync()
    {
    }

    public void Update(JudgeStatus status) => Status = status;

    public void Dispose() => _running.ForEach(role => role.Dispose());

    internal sealed class Running : IDisposable
    {
        private readonly CancellationTokenSource _stop = new();
        private readonly Task _task;
        private bool _isExpectedToFail;

        public Running(Action<CancellationToken> role) => _task = Task.Factory.StartNew(() => role(_stop.Token), TaskCreationOptions.LongRunning);

        public void ThrowIfFailed()
        {
            if (_task.IsFaulted && !_isExpectedToFail)
                _task.Await();
        }

        public Exception WaitForFailure()
        {
            _isExpectedToFail = true;
            Wait.Until(() => _task.IsCompleted, () => "a role to fail");
            return _task.Exception?.InnerException;
        }

        /// <summary>Stops the role wherever it is. It stores nothing on its way out.</summary>
        public void Dispose()
        {
            _stop.Cancel();
            Task.WaitAny(_task);
        }
    }
}
