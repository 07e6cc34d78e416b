using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace EctTrace.Capture.Tests;

/// <summary>One TLS record as it passed, with its header.</summary>
internal sealed record Passed(bool FromClient, byte[] Bytes);

/// <summary>A real TLS server and its clients on loopback, with a relay between them that writes down every record.</summary>
internal sealed class TlsPeers : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly OpenSsl _server;
    private readonly int _serverPort;
    private OpenSsl _client;
    private List<Passed> _records;

    public TlsPeers(string serverOptions = "")
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 certificate = new CertificateRequest("CN=bob", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        _scratch.Write("server.pem", Text($"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n"));
        _server = new OpenSsl(_scratch.Folder, $"s_server -accept 127.0.0.1:0 -cert server.pem -cipher ALL {serverOptions}");
        _server.WaitFor("ACCEPT 127.0.0.1:");
        _serverPort = int.Parse(_server.WaitFor("\n"), null);
    }

    /// <summary>The clients' key log.</summary>
    public string KeyLog => Path.Combine(_scratch.Folder, "keys.log");

    /// <summary>The records of one connection, in which each request is answered.</summary>
    public List<Passed> Call(string clientOptions, params int[] numbers) => Connect(clientOptions, () => Array.ForEach(numbers, Exchange));

    /// <summary>The records of one connection, from its handshake to its close.</summary>
    public List<Passed> Connect(string clientOptions, Action talk)
    {
        using var relay = new TcpListener(IPAddress.Loopback, 0);
        relay.Start();
        using (_client = new OpenSsl(_scratch.Folder, $"s_client -connect {relay.LocalEndpoint} -keylogfile keys.log {clientOptions}"))
        {
            Assert.True(relay.Server.Poll(TimeSpan.FromMinutes(2), SelectMode.SelectRead));
            using TcpClient near = relay.AcceptTcpClient(), far = new();
            far.Connect(IPAddress.Loopback, _serverPort);
            near.NoDelay = far.NoDelay = true;
            _records = [];
            Thread[] pumps = [Pump(near.GetStream(), far.GetStream(), fromClient: true), Pump(far.GetStream(), near.GetStream(), fromClient: false)];
            talk();
            _client.Finish();
            Array.ForEach(pumps, pump => pump.Join());
            return _records;
        }
    }

    public void Exchange(int number)
    {
        Send(fromClient: true, Sip(number));
        Send(fromClient: false, Response(number));
    }

    /// <summary>Returns when the other end has received it.</summary>
    public void Send(bool fromClient, byte[] bytes)
    {
        (fromClient ? _client : _server).Type(bytes);
        (fromClient ? _server : _client).WaitFor(System.Text.Encoding.Latin1.GetString(bytes));
    }

    /// <summary>The client changes its key, and asks the server to do the same.</summary>
    public void UpdateKeys() => Command("K\n", "KEYUPDATE");

    public void Renegotiate() => Command("R\n", "RENEGOTIATING");

    public void Dispose()
    {
        _server.Dispose();
        _scratch.Dispose();
    }

    private void Command(string line, string answer)
    {
        _client.Type(Text(line));
        _client.WaitFor(answer);
    }

    private Thread Pump(NetworkStream from, NetworkStream to, bool fromClient)
    {
        var thread = new Thread(() =>
        {
            try
            {
                for (byte[] header = new byte[5]; ;)
                {
                    from.ReadExactly(header);
                    byte[] record = [.. header, .. new byte[(header[3] << 8) | header[4]]];
                    from.ReadExactly(record.AsSpan(header.Length));
                    lock (_records)
                        _records.Add(new Passed(fromClient, record));
                    to.Write(record);
                }
            }
            catch (Exception e) when (e is IOException or ObjectDisposedException)
            {
                // One end has closed, and closing the other ends the second pump.
                to.Dispose();
            }
        })
        { IsBackground = true };
        thread.Start();
        return thread;
    }
}
