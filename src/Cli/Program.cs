using EctTrace.Cli;

return Commands.Run(args, Terminal.OfProcess());
