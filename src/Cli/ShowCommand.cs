using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Reporting;
using EctTrace.Reporting.Text;

namespace EctTrace.Cli;

/// <summary>One transfer in full.</summary>
internal static class ShowCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command(
            "show",
            "Draw one transfer's ladder, with its cause, its findings and a Wireshark display filter. "
                + "PATH may be a history.");
        var transfer = new TransferArgument(command);
        Option<bool> messages = Choice.Flag("--messages", "Print the full text of each message, with credentials hidden", "-m");
        Option<bool> verbose = Choice.Flag("--verbose", "List also the harmless deviations that nearly every product has", "-v");
        command.AddOptions(messages, verbose);
        var outputs = new OutputArguments(command);
        var failOn = new FailOnArgument(command);
        var captures = new CaptureArguments(command);
        command.SetAction(parse =>
        {
            using ITransferJob job = transfer.Open(parse, captures, terminal);
            using var reports = new Reports(terminal, job);
            IReadOnlyList<Destination> destinations = outputs.Read(parse);
            ReportOptions chosen = job.ReportOptions with { Verbose = parse.GetValue(verbose) };
            reports.Open(destinations, chosen, (format, output, options) => format == ReportFormat.Text
                ? new TransferText(output, options, parse.GetValue(messages))
                : ReportWriter.Create(format, output, options));
            FoundTransfer found = transfer.Find(parse, job, needsTotals: destinations.Any(destination => destination.Format != ReportFormat.Text));
            reports.Write(found.Shown);
            reports.Complete(found.Summary);
            return failOn.ExitCode(parse, Concerns.Of(found.Judged));
        });
        return command.WithExamples(
            "ecttrace show calls.pcap --transfer 7f3a",
            "ecttrace show transfers.db --transfer 7f3a",
            "ecttrace show calls.pcap --call-id a84b4c76e66710 --messages",
            "ecttrace show calls.pcap --transfer 7f3a --mask -o for-vendor.html");
    }
}
