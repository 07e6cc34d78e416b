using EctTrace.Capture.Files;

namespace EctTrace.Capture.Tls;

/// <summary>One key log on disk, which may grow, be cut back or be replaced while it is in use.</summary>
internal sealed class KeyLogFile(string path, SecretTable secrets)
{
    private const int BlockBytes = 64 << 10;

    /// <summary>Enough to hold a client random, by which a file that was replaced is told from one that grew.</summary>
    private const int MarkBytes = 256;

    private KeyLogParser _parser = new(secrets);
    private (long Length, DateTime Written) _seen;
    private long _position;
    private byte[] _lastBytes = [];
    private bool _isPipe;

    /// <summary>Reads what is there now.</summary>
    /// <param name="isLive">Its writer may not have begun.</param>
    /// <returns>What the user should know about it, if anything. No warning quotes the file.</returns>
    /// <exception cref="CaptureException">It cannot be read, or is something else.</exception>
    public string? Load(bool isLive)
    {
        try
        {
            if (Directory.Exists(path))
                throw Refuse("this is a folder; name the key log in it");
            using FileStream stream = Open();
            _isPipe = !stream.CanSeek;
            if (_isPipe && isLive)
                throw Refuse("a key log that is followed must be a regular file, not a pipe");
            Read(stream, checksKind: true, mayGrow: isLive);
        }
        catch (FileNotFoundException) when (isLive)
        {
            return $"{path}: the key log does not exist yet; it will be read when it does";
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Refuse(e switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "no such key log",
                UnauthorizedAccessException => "permission denied",
                _ => e.Message,
            });
        }

        if (_parser.Damaged is ( > 0 and var count, var first))
        {
            string more = count > 1 ? $" (and {count - 1:N0} more)" : "";
            return $"{path}: line {first}{more} of the key log is passed over: "
                + "after its label it needs a client random of 64 hex digits and a secret of 64 or 96";
        }
        return _parser.Secrets == 0 && !(isLive && _position == 0)
            ? $"{path}: the key log holds no TLS secret; its lines should start with CLIENT_RANDOM or CLIENT_TRAFFIC_SECRET_0"
            : null;
    }

    /// <summary>Reads what was written since the last call.</summary>
    public void Refresh()
    {
        try
        {
            if (_isPipe)
                return;
            using FileStream stream = Open();
            if (!stream.CanSeek || _seen == (stream.Length, File.GetLastWriteTimeUtc(stream.SafeFileHandle)))
                return;
            _seen = (stream.Length, File.GetLastWriteTimeUtc(stream.SafeFileHandle));
            if (!GoesOn(stream))
                (_parser, _position, _lastBytes) = (new KeyLogParser(secrets), 0, []);
            stream.Position = _position;
            Read(stream, checksKind: false, mayGrow: true);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // It is being rotated, or is not there yet. A key that stays missing gets its own advice.
        }
    }

    private FileStream Open() => new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    private bool GoesOn(FileStream stream)
    {
        Span<byte> found = stackalloc byte[_lastBytes.Length];
        return RandomAccess.Read(stream.SafeFileHandle, found, _position - found.Length) == found.Length
            && found.SequenceEqual(_lastBytes);
    }

    private void Read(FileStream stream, bool checksKind, bool mayGrow)
    {
        byte[] block = new byte[BlockBytes];
        while (stream.Read(block) is > 0 and var count)
        {
            ReadOnlySpan<byte> bytes = block.AsSpan(0, count);
            if (checksKind && _position == 0)
                CheckKind(bytes);
            _parser.Add(bytes);
            _position += count;
            _lastBytes = bytes[Math.Max(0, count - MarkBytes)..].ToArray();
        }
        _parser.Pause(mayGrow);
    }

    private void CheckKind(ReadOnlySpan<byte> start)
    {
        if (start.IndexOf("-----BEGIN "u8) >= 0 && start.IndexOf("CLIENT_"u8) < 0)
            throw Refuse("this is a private key or a certificate; "
                + "--keylog takes the session secrets that a program writes to SSLKEYLOGFILE");
        if (FileMagic.Identify(start) is FileKind.Pcap or FileKind.Pcapng)
            throw Refuse("this is a capture, not a key log");
    }

    private CaptureException Refuse(string cause) => new($"{path}: {cause}");
}
