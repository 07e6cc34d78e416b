using EctTrace.Fuzz;
using SharpFuzz;

// The steps of ./run. Instrumented code may run only inside the fuzzer's loop, which gives it its coverage map.
switch (args)
{
    case ["instrument", var folder, .. var assemblies]:
        foreach (string name in assemblies)
            Fuzzer.Instrument(Path.Combine(folder, name), type => type.StartsWith("EctTrace", StringComparison.Ordinal), Options.Value);
        return 0;
    case ["seed", var target, var traces, var folder]:
        Seeds.Write(target, traces, folder);
        return 0;
    case ["fuzz", var target]:
        Fuzzer.OutOfProcess.Run(stream =>
        {
            var input = new MemoryStream();
            stream.CopyTo(input);
            Targets.Run(target, input.ToArray());
        });
        return 0;
    case ["replay", var target, .. var files]:
        int failures = 0;
        foreach (string file in files)
        {
            try
            {
                Targets.Run(target, File.ReadAllBytes(file));
            }
            catch (Exception e)
            {
                Console.WriteLine($"{file}: {e}");
                failures++;
            }
        }
        return failures == 0 ? 0 : 1;
    default:
        Console.Error.WriteLine("Use tests/Fuzz/run.");
        return 2;
}
