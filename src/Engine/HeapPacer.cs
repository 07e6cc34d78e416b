namespace EctTrace.Engine;

/// <summary>
/// Collects young garbage early while few transfers are open. Left alone, the runtime lets it grow to 200 MB, and every page of
/// that costs a fault; a fixed cap would instead copy open transfers again and again when there are thousands. It acts on the whole
/// process, so it is off unless the application sets the switch, as the command line does.
/// </summary>
internal sealed class HeapPacer
{
    private const long LeastBudget = 12 << 20;
    private const long BudgetPerWatchedCall = 256 << 10;
    private const int FewWatchedCalls = 256;

    private readonly bool _isOn = AppContext.TryGetSwitch("EctTrace.PaceGarbageCollection", out bool isOn) && isOn;
    private long _allocatedAtLast;

    /// <summary>Any thread may call it. What survived the last collection has mostly been judged since, so generation 1 is collected too.</summary>
    public void Pace(int watchedCalls)
    {
        if (!_isOn)
            return;
        long allocated = GC.GetTotalAllocatedBytes(), last = Volatile.Read(ref _allocatedAtLast);
        long budget = LeastBudget + Math.Max(watchedCalls - FewWatchedCalls, 0) * BudgetPerWatchedCall;
        if (allocated - last > budget && Interlocked.CompareExchange(ref _allocatedAtLast, allocated, last) == last)
            GC.Collect(1);
    }
}
