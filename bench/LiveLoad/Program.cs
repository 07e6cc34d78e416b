using System.CommandLine;
using System.Diagnostics;
using System.Net.Sockets;
using EctTrace.LiveLoad;
using EctTrace.Traffic;

var port = new Argument<ushort>("port") { Description = "The collector's port on loopback" };
var tcp = new Option<bool>("--tcp") { Description = "Send over TCP, not UDP" };
var messages = new Option<long>("--messages") { Description = "How many SIP messages", DefaultValueFactory = _ => 1_000_000 };
var rate = new Option<double>("--rate") { Description = "Messages in each second of real time", DefaultValueFactory = _ => 100_000 };
var calls = new Option<double>("--calls-per-second") { Description = "New calls in each second of capture time", DefaultValueFactory = _ => new Load().CallsPerSecond };
var faults = new Option<double>("--faults") { Description = "The share of transfers that have a fault", DefaultValueFactory = _ => new Load().FaultShare };

var command = new RootCommand("Sends the standard load as HEP with its own timestamps. Writes its true totals to standard output, and the seconds taken to standard error.")
{
    port, tcp, messages, rate, calls, faults,
};
command.SetAction(given =>
{
    var load = new Load { Messages = given.GetValue(messages), CallsPerSecond = given.GetValue(calls), FaultShare = given.GetValue(faults) };
    try
    {
        using var sender = new PacedSender(given.GetValue(port), given.GetValue(tcp), given.GetValue(rate));
        LoadTotals totals = load.Play(sender.Send);
        sender.Flush();
        Console.Error.WriteLine(Stopwatch.GetElapsedTime(sender.StartedAt).TotalSeconds);
        using Stream output = Console.OpenStandardOutput();
        totals.WriteJson(output);
        return 0;
    }
    catch (SocketException error)
    {
        Console.Error.WriteLine(error.Message);
        return 2;
    }
});
return command.Parse(args).Invoke();
