namespace EctTrace.Capture.Files;

/// <summary>Opens a file for each read, so that any number of them can be read in turn within the limit on descriptors.</summary>
internal sealed class ReopeningStream(CaptureInput input) : InputStream
{
    private long _position;

    public override int Read(Span<byte> buffer)
    {
        using Stream stream = Open();
        stream.Position = _position;
        int count = stream.Read(buffer);
        _position += count;
        return count;
    }

    private Stream Open()
    {
        try
        {
            return input.Open();
        }
        catch (CaptureException e)
        {
            throw new IOException(e.InnerException?.Message, e);
        }
    }
}
