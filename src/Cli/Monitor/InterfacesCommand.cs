using System.CommandLine;
using EctTrace.Capture.Live;
using EctTrace.Reporting.Text;

namespace EctTrace.Cli.Monitor;

/// <summary>Lists what <c>-i</c> can name.</summary>
internal static class InterfacesCommand
{
    private const int StateWidth = 12;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("interfaces", "List the interfaces that 'monitor -i' can capture on.");
        command.SetAction(_ => List(terminal));
        return command.WithExamples("ecttrace interfaces");
    }

    private static int List(Terminal terminal)
    {
        IReadOnlyList<InterfaceInfo> interfaces = Libpcap.List();
        int state = interfaces.Select(found => found.Name.Length).Append("NAME".Length).Max() + 2;
        var text = new TerminalWriter(terminal.Output, terminal.Colour, terminal.Width);
        text.Write("NAME", Ink.Dim).Tab(state).Write("STATE", Ink.Dim).Tab(state + StateWidth).Write("ADDRESSES", Ink.Dim).Line();
        foreach (InterfaceInfo found in interfaces)
        {
            text.Write(found.Name, Ink.Bold).Tab(state).Write(!found.IsUp ? "down" : found.HasCarrier ? "up" : "no carrier");
            if ((found.Addresses.Count > 0 ? string.Join(", ", found.Addresses) : found.Description) is { Length: > 0 } detail)
                text.Tab(state + StateWidth).Wrap(detail, state + StateWidth);
            text.Line();
        }

        text.Flush();
        return ExitStatus.Success;
    }
}
