namespace EctTrace.Engine;

/// <summary>
/// Collects young garbage early while few transfers are open. Left alone, the runtime lets it grow by hundreds of megabytes; a fixed
/// cap would instead copy open transfers again and again when there are thousands. It acts on the whole process, so it is off unless
/// the application sets the switch, as the command line does.
/// </summary>
internal static class HeapPacer
{
    private const long LeastBudget = 8 << 20;

    // Each collection copies the watched calls, so their budget is several times their size. In a crowd, memory matters more.
    private const long BudgetPerCall = 64 << 10;
    private const long BudgetPerCallOfCrowd = 12 << 10;
    private const int FewCalls = 128, Crowd = 3000;

    // This is more than a transfer allocates, so a collection waits until those that wait have been judged and need no copying.
    private const long BudgetPerWaitingTransfer = 128 << 10;

    private static readonly bool IsOn = AppContext.TryGetSwitch("EctTrace.PaceGarbageCollection", out bool isOn) && isOn;
    private static long s_allocatedAtLast;

    /// <summary>Any thread may call it. What survived the last collection has mostly been judged since, so generation 1 is collected too.</summary>
    public static void Pace(int watchedCalls, int waitingTransfers = 0)
    {
        if (!IsOn)
            return;
        long allocated = GC.GetTotalAllocatedBytes(), last = Volatile.Read(ref s_allocatedAtLast);
        long budget = LeastBudget
            + (Math.Clamp(watchedCalls, FewCalls, Crowd) - FewCalls) * BudgetPerCall
            + Math.Max(watchedCalls - Crowd, 0) * BudgetPerCallOfCrowd
            + waitingTransfers * BudgetPerWaitingTransfer;
        if (allocated - last > budget && Interlocked.CompareExchange(ref s_allocatedAtLast, allocated, last) == last)
            GC.Collect(1);
    }
}
