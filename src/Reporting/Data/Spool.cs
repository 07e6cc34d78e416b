namespace EctTrace.Reporting.Data;

/// <summary>Holds bytes that cannot be written yet: in memory while they are few, and then in a private temporary file.</summary>
internal sealed class Spool : IDisposable
{
    private const int MostInMemory = 4 << 20;

    private Stream _stream = new MemoryStream();

    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (_stream is MemoryStream { Length: > MostInMemory } memory)
        {
            _stream = new FileStream(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 64 * 1024, FileOptions.DeleteOnClose);
            memory.WriteTo(_stream);
        }
        _stream.Write(bytes);
    }

    public void CopyTo(Stream output)
    {
        _stream.Position = 0;
        _stream.CopyTo(output);
    }

    public void Dispose() => _stream.Dispose();
}
