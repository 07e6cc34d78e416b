using System.Buffers;
using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Files;

/// <summary>One block of a <see cref="ReadAheadFile"/>. Its bytes stay as they are until every holder has let go.</summary>
internal sealed class FileBlock : ReadOnlySequenceSegment<byte>
{
    private readonly SmallFileBuffers? _buffers;
    private volatile bool _isFilled;
    private int _holders;

    public FileBlock(CaptureInput input, int size) => (Input, Bytes) = (input, GC.AllocateUninitializedArray<byte>(size));

    /// <summary>All of a <see cref="SmallFile"/>, held by the caller.</summary>
    /// <param name="buffers">Takes the buffer back when the last holder lets go.</param>
    public FileBlock(CaptureInput input, byte[] buffer, int length, SmallFileBuffers? buffers) =>
        (Input, Bytes, Memory, _buffers, _holders) = (input, buffer, buffer.AsMemory(0, length), buffers, 1);

    /// <summary>The file, in which the block starts at <see cref="ReadOnlySequenceSegment{T}.RunningIndex"/>.</summary>
    public CaptureInput Input { get; }

    /// <summary>The whole buffer, of which <see cref="ReadOnlySequenceSegment{T}.Memory"/> is the filled part.</summary>
    public byte[] Bytes { get; }

    /// <summary>The thread that filled it last, in whose processor's cache it may still be.</summary>
    public int Filler { get; private set; }

    public string? Failure { get; private set; }

    public bool IsFree => Volatile.Read(ref _holders) == 0;

    /// <summary>Makes the caller its first holder.</summary>
    public void Claim(long offset) => (RunningIndex, Next, Filler, _isFilled, _holders) = (offset, null, Environment.CurrentManagedThreadId, false, 1);

    public void Hold() => Interlocked.Increment(ref _holders);

    public void Release()
    {
        if (Interlocked.Decrement(ref _holders) == 0)
            _buffers?.Return(Bytes);
    }

    public void Append(FileBlock next) => Next = next;

    public void Fill(SafeFileHandle file)
    {
        int length = 0;
        try
        {
            while (length < Bytes.Length && RandomAccess.Read(file, Bytes.AsSpan(length), RunningIndex + length) is > 0 and var count)
                length += count;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ObjectDisposedException)
        {
            Failure = SourceStream.Explain(e);
        }
        finally
        {
            Memory = Bytes.AsMemory(0, length);
            _isFilled = true;
        }
    }

    public void WaitUntilFilled()
    {
        for (var spin = default(SpinWait); !_isFilled;)
            spin.SpinOnce(sleep1Threshold: 1000);
    }
}
