using EctTrace.Cli;
using EctTrace.Cli.Files;

using WindowsConsole? console = WindowsConsole.Prepare();
return Commands.Run(args, Terminal.OfProcess(console?.ShowsColour ?? true));
