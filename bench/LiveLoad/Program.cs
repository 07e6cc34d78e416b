using System.CommandLine;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using EctTrace.LiveLoad;
using EctTrace.Traffic;

var rate = new Option<double>("--rate") { Description = "Messages in each second of real time", DefaultValueFactory = _ => 100_000, Recursive = true };

var port = new Argument<ushort>("port") { Description = "The collector's port on loopback" };
var tcp = new Option<bool>("--tcp") { Description = "Send over TCP, not UDP" };
var messages = new Option<long>("--messages") { Description = "How many SIP messages", DefaultValueFactory = _ => 1_000_000 };
var calls = new Option<double>("--calls-per-second") { Description = "New calls in each second of capture time", DefaultValueFactory = _ => new Load().CallsPerSecond };
var faults = new Option<double>("--faults") { Description = "The share of transfers that have a fault", DefaultValueFactory = _ => new Load().FaultShare };
var hep = new Command("hep", "Sends the standard load as HEP with its own timestamps, and writes its true totals to standard output.") { port, tcp, messages, calls, faults };
hep.SetAction(given => Run(given, () => Connect(given), sender =>
{
    var writer = new HepWriter();
    var load = new Load { Messages = given.GetValue(messages), CallsPerSecond = given.GetValue(calls), FaultShare = given.GetValue(faults) };
    LoadTotals totals = load.Play((time, from, to, message) => sender.Send(writer.Write(sender.Room, time, from, to, message)));
    using Stream output = Console.OpenStandardOutput();
    totals.WriteJson(output);
}));

var file = new Argument<string>("file") { Description = "A capture from the load generator" };
var link = new Argument<string>("interface") { Description = "One end of a veth pair" };
var replay = new Command("replay", "Sends the frames of a capture.") { file, link };
replay.SetAction(given => Run(given, () => Wire.Open(given.GetValue(link)!), sender => Wire.Replay(given.GetValue(file)!, sender)));

return new RootCommand("Sends a load at a steady rate, and writes the seconds taken to standard error.") { rate, hep, replay }.Parse(args).Invoke();

Socket Connect(ParseResult given)
{
    Socket socket = given.GetValue(tcp) ? new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) : new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    socket.Connect(IPAddress.Loopback, given.GetValue(port));
    return socket;
}

int Run(ParseResult given, Func<Socket> open, Action<PacedSender> send)
{
    try
    {
        using var sender = new PacedSender(open(), given.GetValue(rate));
        send(sender);
        sender.Flush();
        Console.Error.WriteLine(Stopwatch.GetElapsedTime(sender.StartedAt).TotalSeconds);
        return 0;
    }
    catch (Exception error) when (error is SocketException or IOException)
    {
        Console.Error.WriteLine(error.Message);
        return 2;
    }
}
