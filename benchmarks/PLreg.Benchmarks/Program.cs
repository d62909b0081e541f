using BenchmarkDotNet.Running;
using PLreg.Benchmarks;

// Run from the repository's root. With no arguments every section runs; "micro" runs BenchmarkDotNet.
(string Name, Action Run)[] sections =
[
    ("peers", PeerComparison.Fits),
    ("tool", PeerComparison.Tool),
    ("waits", Waits.Run),
    ("native", Waits.Native),
    ("each", ManyModels.Run),
    ("load", Loading.Run),
    ("pass", Passes.Run),
    ("cross", PeerComparison.CrossProducts),
    ("threads", Scaling.Threads),
    ("rows", Scaling.Rows),
    ("levels", Levels.Run),
    ("mixed", MixedModels.Peers),
    ("mixed-rows", MixedModels.Growth),
    ("mixed-simulation", MixedSimulation.Run),
    ("predict", Predictions.Run),
    ("smooths", Smooths.Run),
    ("smooths-simulation", SmoothSimulation.Run),
    ("coverage", Coverage.Run),
    ("audit", Audit.Run),
    ("null", NullRejections.Run),
    ("adjustment", NullRejections.Cost),
    ("responses", Responses.Run),
    ("stress", Stress.Run),
    ("latent-stress", LatentStress.Run),
];

switch (args)
{
    case ["micro", .. var rest]:
        BenchmarkRunner.Run<Micro>(args: ["--job", "short", "--inProcess", .. rest]);
        return 0;
    case ["stress", .. var ranges] when ranges is [[>= '0' and <= '9', ..], ..]:
        Stress.Run(ranges);
        return 0;
    case ["latent-stress", [>= '0' and <= '9', ..] first, var last]:
        LatentStress.Run(int.Parse(first, null), int.Parse(last, null));
        return 0;
    case ["coverage", [>= '0' and <= '9', ..] samples, .. var designs]:
        Coverage.Run(int.Parse(samples, null), Array.ConvertAll(designs, number => int.Parse(number, null)));
        return 0;
    case ["audit", [>= '0' and <= '9', ..] samples, var first, var last]:
        Audit.Run(int.Parse(samples, null), int.Parse(first, null), int.Parse(last, null));
        return 0;
    case ["null", [>= '0' and <= '9', ..] samples]:
        NullRejections.Run(int.Parse(samples, null));
        return 0;
    case ["load", [>= '0' and <= '9', ..] rows]:
        Loading.Run(int.Parse(rows, null));
        return 0;
    case [Waits.Child]:
        Waits.MeasureAlone();
        return 0;
    case [Scaling.Child, var rows]:
        Scaling.MeasureAlone(int.Parse(rows, null));
        return 0;
    case var _ when args.Except(sections.Select(section => section.Name)).Any():
        Console.Error.WriteLine(
            $"Name any of {string.Join(", ", sections.Select(section => section.Name))}; or micro."
        );
        return 2;
    default:
        Console.WriteLine(
            $"{Environment.ProcessorCount} cores, .NET {Environment.Version}, 512-bit vectors: {System.Runtime.Intrinsics.Vector512.IsHardwareAccelerated}"
        );
        foreach (var section in sections.Where(section => args.Length == 0 || args.Contains(section.Name)))
            section.Run();
        return 0;
}
