namespace EctTrace.Capture.Files;

/// <summary>
/// Buffers for small files, used again. They live long enough for the garbage collector to move them, and come back in greater
/// numbers than the shared pool keeps. Any thread may call it.
/// </summary>
internal sealed class SmallFileBuffers
{
    private const int Step = 1 << 10;
    private const int MostIdleBytes = CaptureLimits.LoadedFileBytes / 2;

    private readonly Lock _gate = new();
    private readonly Stack<byte[]>?[] _idle = new Stack<byte[]>?[(SmallFile.MostBytes / Step) + 2];
    private int _idleBytes;

    /// <summary>Gives a buffer that is longer than a small file of this length.</summary>
    public byte[] Rent(int length)
    {
        int steps = (length / Step) + 1;
        lock (_gate)
        {
            if (_idle[steps] is { Count: > 0 } idle)
            {
                _idleBytes -= steps * Step;
                return idle.Pop();
            }
        }
        return GC.AllocateUninitializedArray<byte>(steps * Step);
    }

    public void Return(byte[] buffer)
    {
        lock (_gate)
        {
            if (_idleBytes + buffer.Length > MostIdleBytes)
                return;
            _idleBytes += buffer.Length;
            (_idle[buffer.Length / Step] ??= []).Push(buffer);
        }
    }
}
