using System.Diagnostics;

namespace EctTrace.Cluster.Tests.Support;

internal static class Wait
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(120);

    public static void Until(Func<bool> condition, Func<string> what)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(5))
        {
            if (clock.Elapsed > Patience)
                Assert.Fail($"Gave up waiting for {what()}");
        }
    }
}
