using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Files;

/// <summary>
/// Reads ranges of capture files again, so that a message need not be kept in memory. Only the files that were used last stay open.
/// Any thread may call it.
/// </summary>
internal sealed class FileRereader : IDisposable
{
    /// <summary>Well below the usual limit of 1,024 descriptors, most of which a merge of many files may need.</summary>
    public const int MostOpen = 32;

    private readonly Lock _gate = new();
    private readonly Dictionary<CaptureInput, int> _numbers = [];
    private readonly List<Source> _sources = [], _open = [];
    private long _uses;

    /// <summary>One for each file that did not give back what it held before.</summary>
    public IEnumerable<string> Warnings => _sources
        .Where(source => source.Fault is not null)
        .Take(CaptureLimits.Warnings)
        .Select(source =>
            $"{source.Input.Label}: the file {source.Fault} during the analysis, "
                + "so some earlier messages could not be read again and count as lost");

    /// <summary>
    /// Gives a file its number, from 1. A large one is opened now, so that renaming or deleting it does no harm while
    /// it stays open.
    /// </summary>
    public int Add(CaptureInput input)
    {
        lock (_gate)
        {
            if (!_numbers.TryGetValue(input, out int number))
            {
                _sources.Add(new Source(input));
                _numbers[input] = number = _sources.Count;
                if (input.Length > SmallFile.MostBytes)
                    Open(_sources[^1]);
            }
            return number;
        }
    }

    /// <summary>The bytes, or null if the file no longer holds them.</summary>
    public byte[]? Read(in FileRange range)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(range.Length);
        lock (_gate)
        {
            Source source = _sources[range.File - 1];
            if (Fill(bytes, source, range) is not { } fault)
                return bytes;
            source.Fault ??= fault;
            return null;
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _open.ForEach(source => source.Close());
            _open.Clear();
        }
    }

    /// <summary>Gives what happened to the file, or null if all is well.</summary>
    private string? Fill(Span<byte> bytes, Source source, in FileRange range)
    {
        if (!Open(source))
            return File.Exists(source.Input.FilePath) ? "became unreadable" : "was moved or deleted";
        try
        {
            for (int length = 0, count; length < bytes.Length; length += count)
            {
                if ((count = source.ReadAt(bytes[length..], range.Offset + length)) == 0)
                    return "was truncated";
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            return "became unreadable";
        }
        return FileRange.ChecksumOf(bytes) == range.Checksum ? null : "was rewritten";
    }

    private bool Open(Source source)
    {
        source.LastUse = ++_uses;
        if (source.IsOpen)
            return true;
        if (_open.Count == MostOpen && _open.MinBy(other => other.LastUse) is { } idlest)
        {
            idlest.Close();
            _open.Remove(idlest);
        }
        if (source.TryOpen())
            _open.Add(source);
        return source.IsOpen;
    }

    private sealed class Source(CaptureInput input)
    {
        private Stream? _stream;

        // Asking a stream for its handle costs a system call each time.
        private SafeFileHandle? _handle;

        public CaptureInput Input => input;

        public bool IsOpen => _stream is not null;

        public long LastUse { get; set; }

        public string? Fault { get; set; }

        public bool TryOpen()
        {
            try
            {
                _stream = input.Open();
                _handle = (_stream as FileStream)?.SafeFileHandle;
                return true;
            }
            catch (CaptureException)
            {
                return false;
            }
        }

        /// <summary>Standard input is also being read as a stream, whose position must not move.</summary>
        public int ReadAt(Span<byte> bytes, long offset)
        {
            if (_handle is not null)
                return RandomAccess.Read(_handle, bytes, offset);
            _stream!.Position = offset;
            return _stream.Read(bytes);
        }

        public void Close()
        {
            if (input.OwnsStream)
                _stream?.Dispose();
            (_stream, _handle) = (null, null);
        }
    }
}
