namespace EctTrace.Cluster;

/// <summary>
/// Each role runs on one thread, which waits for the server where it must. The judge cannot do otherwise: it asks the workers
/// from inside the engine's own calls.
/// </summary>
internal static class Blocking
{
    public static void Await(this Task task) => task.GetAwaiter().GetResult();

    public static T Await<T>(this Task<T> task) => task.GetAwaiter().GetResult();
}
