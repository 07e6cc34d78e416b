using System.CommandLine;
using EctTrace.LoadGen;
using EctTrace.Traffic;

var standard = new Load();
var output = new Argument<string>("file") { Description = "The pcap file to write, or - for standard output" };
var totalsFile = new Option<string>("--totals") { Description = "Where to write the true totals as JSON, instead of standard error" };
var messages = Number("--messages", "How many SIP messages", standard.Messages, 1, long.MaxValue);
var seed = Number("--seed", "The same seed gives the same bytes", standard.Seed, 0, int.MaxValue);
var rate = Number("--calls-per-second", "New calls in each second of capture time", standard.CallsPerSecond, 0.001, 1e5);
var transfers = Number("--transfers", "The share of calls that are transferred", standard.TransferShare, 0, 1);
var faults = Number("--faults", "The share of transfers that have a fault", standard.FaultShare, 0, 1);
var rtp = Number("--rtp", "RTP packets for each SIP message; 19 makes 95%", standard.RtpPerMessage, 0, 1000);
var tcp = new Option<bool>("--tcp") { Description = "Carry SIP over TCP" };
var oneTarget = new Option<bool>("--one-target") { Description = "Give every transfer the same target" };
var proxyOnly = new Option<bool>("--proxy-only") { Description = "Send no call through the back-to-back AS" };
var pbx = new Option<bool>("--pbx") { Description = "Send every call through one PBX that rewrites numbers and shares no header" };
var log = new Option<bool>("--log") { Description = "Write a text log: Asterisk's with --pbx, and sngrep's export without" };
var legsFile = new Option<string>("--legs") { Description = "Where to write each transfer's true Call-IDs, as a line of JSON" };

var command = new RootCommand("Writes a seeded load of SIP calls and transfers. The defaults are the standard load.")
{
    output, totalsFile, messages, seed, rate, transfers, faults, rtp, tcp, oneTarget, proxyOnly, pbx, log, legsFile, ScoreCommand.Create(),
};
command.SetAction(given =>
{
    var load = new Load
    {
        Messages = given.GetValue(messages),
        Seed = given.GetValue(seed),
        CallsPerSecond = given.GetValue(rate),
        TransferShare = given.GetValue(transfers),
        FaultShare = given.GetValue(faults),
        RtpPerMessage = given.GetValue(rtp),
        Transport = given.GetValue(tcp) ? Transport.Tcp : Transport.Udp,
        OneTarget = given.GetValue(oneTarget),
        ProxyOnly = given.GetValue(proxyOnly),
        Pbx = given.GetValue(pbx),
    };
    if (load is { Pbx: true, ProxyOnly: true })
    {
        Console.Error.WriteLine("Give --pbx or --proxy-only, not both.");
        return 2;
    }
    try
    {
        string path = given.GetRequiredValue(output);
        using Stream capture = path == "-" ? Console.OpenStandardOutput() : File.Create(path);
        using Stream totals = given.GetValue(totalsFile) is { } file ? File.Create(file) : Console.OpenStandardError();
        using StreamWriter? legs = given.GetValue(legsFile) is { } lines ? File.CreateText(lines) : null;
        if (legs is not null)
            load = load with { OnTransfer = transfer => legs.WriteLine(ScoreCommand.LineOf(transfer)) };
        (given.GetValue(log) ? LogWriter.Write(load, capture) : load.Write(capture)).WriteJson(totals);
        totals.Write("\n"u8);
        return 0;
    }
    catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
    {
        Console.Error.WriteLine(error.Message);
        return 2;
    }
});
return command.Parse(args).Invoke();

static Option<T> Number<T>(string name, string description, T standard, T least, T most) where T : IComparable<T>, IParsable<T> => new(name)
{
    Description = description,
    DefaultValueFactory = _ => standard,
    CustomParser = given =>
    {
        if (T.TryParse(given.Tokens[0].Value, null, out T? value) && value.CompareTo(least) >= 0 && value.CompareTo(most) <= 0)
            return value;
        given.AddError($"{name} takes a number from {least} to {most}.");
        return standard;
    },
};
