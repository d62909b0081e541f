using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using static PLreg.Benchmarks.Measure;

namespace PLreg.Benchmarks;

/// <summary>What a person waits for, each over the least that it could take.</summary>
internal static class Waits
{
    public const string Child = "--fit-alone";

    private const int Rows = 100_000;

    public static void Run()
    {
        var tool = PeerComparison.PublishedTool.Value;
        Action Tool(params string[] arguments) =>
            () => _ = Output(tool, arguments) ?? throw new InvalidOperationException($"plreg {arguments[0]} failed.");

        var (small, large) = (PeerComparison.Written(200).Path, PeerComparison.Written(Rows).Path);
        var (batches, formula) = (Batches(), StandardTable.Formula);
        Header("Waits", "Work", "Time", "Beside", "Its time", "Ratio");

        var times = InTurns(
            9,
            Tool("--version"),
            Tool("fit", small, formula),
            Tool("compare", batches, "yield ~ factor(batch) + temp | temp"),
            Tool("fit", large, formula, "--family", "t", "--zeta", "5"),
            Tool("fit", large, formula, "--family", "t")
        );
        Show("`fit`, 200 rows", times[1], "`--version`", times[0]);
        Show($"`compare`, 32 rows ({Path.GetFileName(batches)})", times[2], "`--version`", times[0]);
        Show($"`fit` with ζ chosen, {Rows:N0} rows", times[4], "ζ given", times[3]);
        Show($"`compare`, {Rows:N0} rows", InTurns(3, Tool("compare", large, formula))[0], "ζ given", times[3]);

        var million = Scaling.Alone(1_000_000);
        Show("Υ, 1,000,000 rows", million[1], "the fit", million[0]);
        Show("All diagnostics, 1,000,000 rows", million[2], "the fit", million[0]);

        var (pass, floor, ofRuntime) = Passes.OverFloor();
        Show($"A pass, {Rows:N0} rows", pass * Rows, "its exp and log", floor * Rows);
        Show("The same", pass * Rows, "as many of .NET's vector exp and log", ofRuntime * Rows);
        Show($"A warm fit without generated code, {Rows:N0} rows", FitAlone(false), "with it", FitAlone(true));
    }

    public static void Native()
    {
        Header(
            $"Native AOT, {Rows:N0} rows",
            "Instruction set",
            "A warm fit",
            "Generated code",
            "Ratio",
            "Generated code with that set",
            "Ratio"
        );
        foreach (var (set, without) in new[] { ("", "AVX"), ("x86-64-v3", "AVX512") })
        {
            var (native, generated, alike) = (NativeApp.Fit(Rows, set), FitAlone(true), FitWithout(without));
            Row(
                set.Length == 0 ? "Default" : Code(set),
                Time(native),
                Time(generated),
                Ratio(native / generated),
                Time(alike),
                Ratio(native / alike)
            );
        }
    }

    public static void MeasureAlone()
    {
        var table = StandardTable.Create(Rows);
        var seconds = Warm(() => StandardTable.PowerLogit.Fit(table))[0];
        Console.WriteLine($"{seconds} {(RuntimeFeature.IsDynamicCodeSupported ? 1 : 0)}");
    }

    private static void Show(string work, double time, string beside, double least) =>
        Row(work, Time(time), beside, Time(least), Ratio(time / least));

    private static double[] InTurns(int rounds, params Action[] works)
    {
        double[][] timed = [.. Enumerable.Range(0, rounds).Select(_ => Array.ConvertAll(works, Once))];
        return [.. works.Select((_, i) => Median(timed.Select(round => round[i])))];
    }

    /// <summary>In a process of its own, with the setting by which a file-based app forbids generated code.</summary>
    private static double FitAlone(bool withCode)
    {
        var (assembly, path) = (typeof(Waits).Assembly.Location, $"{PeerComparison.Folder}/code.runtimeconfig.json");
        var settings = JsonNode.Parse(File.ReadAllText(Path.ChangeExtension(assembly, "runtimeconfig.json")))!;
        settings["runtimeOptions"]!["configProperties"]![$"{typeof(RuntimeFeature)}.IsDynamicCodeSupported"] = withCode;
        File.WriteAllText(path, settings.ToJsonString());
        return Numbers(Output("dotnet", "exec", "--runtimeconfig", path, assembly, Child)) is [var seconds, var code]
            && (code == 1) == withCode
            ? seconds
            : throw new InvalidOperationException("The measurement failed.");
    }

    /// <summary>With generated code that may not use these instructions, or any later ones.</summary>
    private static double FitWithout(string instructions)
    {
        var name = $"DOTNET_Enable{instructions}";
        var before = Environment.GetEnvironmentVariable(name);
        Environment.SetEnvironmentVariable(name, "0");
        var seconds = FitAlone(true);
        Environment.SetEnvironmentVariable(name, before);
        return seconds;
    }

    /// <summary>Prater's gasoline data if PLREG_REFERENCE has them, and otherwise a table of the same shape.</summary>
    private static string Batches()
    {
        if (Environment.GetEnvironmentVariable("PLREG_REFERENCE") is { } folder)
            return Path.Combine(folder, "data", "gasoline.csv");

        var (path, random) = ($"{PeerComparison.Folder}/batches.csv", new Random(1));
        object[] Draw(int row)
        {
            var (batch, temp) = (row % 10, random.Next(200, 450));
            var logit = 0.011 * temp + 0.15 * batch - 6 + MathNet.Numerics.Distributions.Normal.Sample(random, 0, 0.1);
            return [1 / (1 + Math.Exp(-logit)), batch, temp];
        }

        using var file = new StreamWriter(path);
        IO.Csv.Write(["yield", "batch", "temp"], Enumerable.Range(0, 32).Select(Draw), file);
        return path;
    }
}
