using System.CommandLine;
using EctTrace.Cli.Arguments;
using EctTrace.Cli.History;
using EctTrace.Correlation;
using EctTrace.History.Reading;
using EctTrace.Reporting;

namespace EctTrace.Cli;

/// <summary>One transfer's packets as a capture of their own.</summary>
internal static class ExtractCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command(
            "extract",
            "Write one transfer's original packets as pcapng, with the findings as packet comments. "
                + "Nothing in them is masked. PATH may be a history.");
        var transfer = new TransferArgument(command);
        var output = new Option<string>("--output", "-o") { HelpName = "FILE", Description = "The pcapng file to write; - is standard output", Required = true };
        command.AddOptions(output);
        var captures = new CaptureArguments(command);
        command.SetAction(parse =>
        {
            string path = parse.GetRequiredValue(output);
            bool toStandardOutput = OutputArguments.IsStandardOutput(path);
            if (toStandardOutput && terminal.OutputIsTerminal)
                throw new UsageException("packets cannot be shown on a terminal: give -o a file, or pipe them on");
            using ITransferJob job = transfer.Open(parse, captures, terminal);
            using ReplacedFile? file = toStandardOutput ? null : job.Create(path);
            if (job is CaptureJob reading)
                reading.KeepPackets = true;
            FoundTransfer found = transfer.Find(parse, job, needsTotals: false);
            if (job is HistoryJob history && StoredEvidence.Obstacle(found.Judged, history.IsMasked) is { } obstacle)
                throw new UsageException($"there is no pcapng of transfer {found.Judged.Transfer.Id}: {obstacle}");

            var buffered = new BufferedStream(file ?? terminal.Output);
            int packets = job is HistoryJob
                ? StoredEvidence.Write(buffered, found.Judged, job.ReportOptions.Sources)
                : Evidence.Write(buffered, found.Judged, job.ReportOptions.Sources);
            buffered.Flush();
            file?.Commit();
            terminal.Say($"wrote {Wording.Count(packets, "packet")} of transfer {found.Judged.Transfer.Id} ({Names.Of(found.Judged.Verdict)}) to {path}; "
                + (job is HistoryJob
                    ? "they are built from the stored messages, without credentials, and with identities not masked"
                    : "they are the original packets, with identities and credentials not masked")
                + (Evidence.IsDecrypted(found.Judged) ? Evidence.DecryptedNote : ""));
            return ExitStatus.Success;
        });
        return command.WithExamples(
            "ecttrace extract calls.pcap --transfer 7f3a -o transfer.pcapng",
            "ecttrace extract captures/ --call-id a84b4c76e66710 -o - | tshark -r -");
    }
}
