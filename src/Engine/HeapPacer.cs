namespace EctTrace.Engine;

/// <summary>
/// Collects young garbage early while few transfers are open. Left alone, the runtime lets it grow by hundreds of megabytes; a fixed
/// cap would instead copy open transfers again and again when there are thousands. It acts on the whole process, so it is off unless
/// the application sets the switch, as the command line does.
/// </summary>
internal static class HeapPacer
{
    private const long LeastBudget = 16 << 20;
    private const long BudgetPerWatchedCall = 16 << 10;
    private const int FewWatchedCalls = 128;

    private static readonly bool IsOn = AppContext.TryGetSwitch("EctTrace.PaceGarbageCollection", out bool isOn) && isOn;
    private static long s_allocatedAtLast;

    /// <summary>Any thread may call it. What survived the last collection has mostly been judged since, so generation 1 is collected too.</summary>
    public static void Pace(int watchedCalls)
    {
        if (!IsOn)
            return;
        long allocated = GC.GetTotalAllocatedBytes(), last = Volatile.Read(ref s_allocatedAtLast);
        long budget = LeastBudget + Math.Max(watchedCalls - FewWatchedCalls, 0) * BudgetPerWatchedCall;
        if (allocated - last > budget && Interlocked.CompareExchange(ref s_allocatedAtLast, allocated, last) == last)
            GC.Collect(1);
    }
}
