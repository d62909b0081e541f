using BenchmarkDotNet.Attributes;

namespace PLreg.Benchmarks;

/// <summary>One likelihood pass and a whole fit, on one thread, under BenchmarkDotNet.</summary>
[MemoryDiagnoser]
public class Micro
{
    private readonly PowerLogitModel model = StandardTable.PowerLogit with { Threads = 1 };
    private Table table = new();
    private Surface? surface;

    [Params(1_000, 100_000, 1_000_000)]
    public int Rows { get; set; }

    [GlobalSetup]
    public void Setup() => surface = model.Surface(table = StandardTable.Create(Rows));

    [Benchmark(Baseline = true)]
    public Evaluation AutomaticPass() => surface!.Evaluate(StandardTable.Truth);

    [Benchmark]
    public Evaluation ClosedFormPass() => surface!.ClosedForm()!.Evaluate(StandardTable.Truth);

    [Benchmark]
    public ModelFit WholeFit() => model.Fit(table);
}
