namespace EctTrace.Live.Tests;

internal static class Wait
{
    /// <summary>Far more than anything takes, so that a busy machine fails no test.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    public static void Until(Func<bool> condition, Func<string> context = null)
    {
        for (DateTime end = DateTime.UtcNow + Patience; !condition(); Thread.Sleep(10))
        {
            if (DateTime.UtcNow > end)
                Assert.Fail($"The condition never held. {context?.Invoke()}");
        }
    }
}
