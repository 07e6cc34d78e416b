using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace EctTrace.Capture.Live;

/// <summary>
/// Watches every link of the host, for libpcap's "any", which is itself always up. The kernel tells of each change over
/// rtnetlink(7), so even a brief outage is seen. A link that has never been running is missed by nobody.
/// </summary>
internal sealed partial class LinkWatch : IDisposable
{
    /// <summary>
    /// A link may be gone for good, as a container's is. The transfers that it cut off are decided well within this
    /// time.
    /// </summary>
    private const long LongestOutage = 300 * CaptureTime.Second;

    private const ushort NewLink = 16, DeletedLink = 17, GetLinks = 18;
    private const int HeaderLength = 16, LinkLength = 16;

    private readonly SafeFileHandle _socket;
    private readonly byte[] _buffer = new byte[64 << 10];
    private readonly HashSet<string> _running = [];
    private readonly Dictionary<string, long> _downSince = [];
    private string? _justLost;

    /// <exception cref="CaptureException">The kernel does not let the links be watched.</exception>
    public LinkWatch()
    {
        const int Netlink = 16, Raw = 3, CloseOnExec = 0x80000, Routing = 0, LinkEvents = 1;
        int socket = OpenSocket(Netlink, Raw | CloseOnExec, Routing);
        _socket = new SafeFileHandle(socket, ownsHandle: socket >= 0);
        Span<byte> address = stackalloc byte[12];
        MemoryMarshal.Write(address, (ushort)Netlink);
        MemoryMarshal.Write(address[8..], LinkEvents);
        if (socket < 0 || Bind(socket, address, address.Length) < 0 || !AskForAll())
        {
            string cause = Marshal.GetLastPInvokeErrorMessage();
            Dispose();
            throw new CaptureException(
                $"cannot capture on any: its links cannot be watched ({cause}); allow AF_NETLINK, or name each with -i");
        }
        _ = FindDown(SteadyClock.Now);
    }

    private int Descriptor => (int)_socket.DangerousGetHandle();

    /// <summary>The name of a link that is down, or has been since the last call; otherwise null.</summary>
    public string? FindDown(long now)
    {
        const int NoBufferSpace = 105;
        _justLost = null;
        for (nint count; (count = Receive(Descriptor, _buffer, _buffer.Length, Linux.DontWait)) > 0;)
            Read(_buffer.AsSpan(0, (int)count), now);
        if (Marshal.GetLastPInvokeError() == NoBufferSpace)
        {
            // Changes came faster than they were read, and any of them may have been an outage.
            _justLost ??= "of an interface";
            AskForAll();
        }

        foreach ((string name, long since) in _downSince)
        {
            if (now - since < LongestOutage)
                return name;
            _downSince.Remove(name);
        }
        return _justLost;
    }

    public void Dispose() => _socket.Dispose();

    private static string? NameIn(ReadOnlySpan<byte> attributes)
    {
        const ushort NameAttribute = 3;
        while (attributes.Length >= 4 && MemoryMarshal.Read<ushort>(attributes) is >= 4 and var length && length <= attributes.Length)
        {
            if (MemoryMarshal.Read<ushort>(attributes[2..]) == NameAttribute)
                return Encoding.UTF8.GetString(attributes[4..length].TrimEnd((byte)0));
            attributes = attributes.After(Bytes.PadTo4(length));
        }
        return null;
    }

    private bool AskForAll()
    {
        const ushort DumpRequest = 0x301;
        Span<byte> request = stackalloc byte[HeaderLength + LinkLength];
        MemoryMarshal.Write(request, request.Length);
        MemoryMarshal.Write(request[4..], GetLinks);
        MemoryMarshal.Write(request[6..], DumpRequest);
        return Send(Descriptor, request, request.Length, 0) >= 0;
    }

    private void Read(ReadOnlySpan<byte> messages, long now)
    {
        const int FlagsAt = HeaderLength + 8, Running = 0x40;
        while (messages.Length >= HeaderLength
            && MemoryMarshal.Read<int>(messages) is >= HeaderLength and var length
            && length <= messages.Length)
        {
            // A bridge tells of its ports in the same messages, under an address family of its own.
            ushort type = MemoryMarshal.Read<ushort>(messages[4..]);
            bool isOfLink = type is NewLink or DeletedLink && length >= HeaderLength + LinkLength && messages[HeaderLength] == 0;
            if (isOfLink && NameIn(messages[(HeaderLength + LinkLength)..length]) is { } name)
                Note(name, isRunning: type == NewLink && (MemoryMarshal.Read<int>(messages[FlagsAt..]) & Running) != 0, now);
            messages = messages.After(Bytes.PadTo4(length));
        }
    }

    private void Note(string name, bool isRunning, long now)
    {
        if (isRunning)
        {
            _running.Add(name);
            _downSince.Remove(name);
        }
        else if (_running.Remove(name))
        {
            (_downSince[name], _justLost) = (now, name);
        }
    }

    [LibraryImport("libc", EntryPoint = "socket", SetLastError = true)]
    private static partial int OpenSocket(int family, int type, int protocol);

    [LibraryImport("libc", EntryPoint = "bind", SetLastError = true)]
    private static partial int Bind(int socket, ReadOnlySpan<byte> address, int length);

    [LibraryImport("libc", EntryPoint = "send", SetLastError = true)]
    private static partial nint Send(int socket, ReadOnlySpan<byte> bytes, nint count, int flags);

    [LibraryImport("libc", EntryPoint = "recv", SetLastError = true)]
    private static partial nint Receive(int socket, Span<byte> bytes, nint count, int flags);
}
