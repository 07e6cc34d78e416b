using System.Buffers;
using System.IO.Pipelines;
using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Files;

/// <summary>
/// Gives a plain file in blocks, which other threads may fetch beforehand. Copying out of the page cache is the larger part of
/// reading a capture, and unlike decoding it needs no order. The caller owns the handle.
/// </summary>
internal sealed class ReadAheadFile(SafeFileHandle file, int blockBytes) : PipeReader
{
    private const int MostAhead = 8;

    private readonly Lock _gate = new();
    private readonly Queue<Block> _ahead = new();
    private readonly Stack<Block> _free = new();
    private long _claimed;

    // The blocks that the reader has not finished with, and how much of the first it has.
    private Block? _first, _last;
    private int _consumed;

    public long BytesRead { get; private set; }

    /// <summary>Why the bytes ended early, if they did.</summary>
    public string? Failure { get; private set; }

    /// <summary>Fetches one more block. Any thread may call it at any time.</summary>
    public void ReadAhead()
    {
        Block block;
        lock (_gate)
        {
            if (_ahead.Count >= MostAhead)
                return;
            block = _free.TryPop(out var used) ? used : new Block(blockBytes);
            block.Claim(_claimed);
            _claimed += blockBytes;
            _ahead.Enqueue(block);
        }
        block.Fill(file);
    }

    /// <summary>Always adds a block, and completes at once. The first block that is not full ends the file, even if that grows later.</summary>
    public override bool TryRead(out ReadResult result)
    {
        Block? block;
        while ((block = TakeNext()) is null)
            ReadAhead();
        block.WaitUntilFilled();
        _last?.Append(block);
        (_first, _last) = (_first ?? block, block);
        (BytesRead, Failure) = (block.RunningIndex + block.Memory.Length, block.Failure);
        result = new ReadResult(new(_first, _consumed, block, block.Memory.Length), isCanceled: false, isCompleted: block.Memory.Length < blockBytes);
        return true;
    }

    public override ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        TryRead(out var result);
        return new(result);
    }

    public override void AdvanceTo(SequencePosition consumed)
    {
        lock (_gate)
        {
            for (; _first is not null && _first != consumed.GetObject(); _first = (Block?)_first.Next)
                _free.Push(_first);
        }
        _consumed = consumed.GetInteger();
    }

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined) => AdvanceTo(consumed);

    // No read is ever pending, and the blocks are ordinary arrays.
    public override void CancelPendingRead()
    {
    }

    public override void Complete(Exception? exception = null)
    {
    }

    private Block? TakeNext()
    {
        lock (_gate)
            return _ahead.TryDequeue(out var block) ? block : null;
    }

    private sealed class Block(int size) : ReadOnlySequenceSegment<byte>
    {
        private readonly byte[] _bytes = GC.AllocateUninitializedArray<byte>(size);
        private volatile bool _isFilled;

        public string? Failure { get; private set; }

        public void Claim(long offset) => (RunningIndex, Next, _isFilled) = (offset, null, false);

        public void Append(Block next) => Next = next;

        public void Fill(SafeFileHandle file)
        {
            int length = 0;
            try
            {
                while (length < _bytes.Length && RandomAccess.Read(file, _bytes.AsSpan(length), RunningIndex + length) is > 0 and var count)
                    length += count;
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException or ObjectDisposedException)
            {
                Failure = SourceStream.Explain(e);
            }
            finally
            {
                Memory = _bytes.AsMemory(0, length);
                _isFilled = true;
            }
        }

        public void WaitUntilFilled()
        {
            for (var spin = default(SpinWait); !_isFilled;)
                spin.SpinOnce(sleep1Threshold: 1000);
        }
    }
}
