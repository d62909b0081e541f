namespace PLreg.Benchmarks;

/// <summary>The benchmark's data: y is PL-t(5) with λ = 2, and the covariates are uniform on (−1, 1).</summary>
internal static class StandardTable
{
    public const string Formula = "y ~ x1 + x2 + x3 + x4 + x5 | x1 + x2";

    /// <summary>β, τ and λ.</summary>
    public static readonly double[] Truth = [0.3, 0.8, -0.5, 0.4, 0.0, -0.2, -0.7, 0.3, -0.2, 2.0];

    public static PowerLogitModel PowerLogit { get; } = new(Formula) { Family = Family.StudentT(5) };

    public static PowerLogitModel Beta { get; } = new(Formula) { Family = Family.Beta };

    /// <summary>y, then the covariates; those after the fifth have no effect.</summary>
    public static double[][] Columns(int rows, int covariates = 5)
    {
        var random = new Random(1);
        double[][] columns = [.. Enumerable.Range(0, covariates + 1).Select(_ => new double[rows])];
        for (var i = 0; i < rows; i++)
        {
            for (var j = 1; j <= covariates; j++)
                columns[j][i] = Math.Round(2 * random.NextDouble() - 1, 5);

            var eta = Truth[0];
            for (var j = 1; j <= 5; j++)
                eta += Truth[j] * columns[j][i];
            var sigma = Math.Exp(Truth[6] + Truth[7] * columns[1][i] + Truth[8] * columns[2][i]);
            var odds = Math.Pow(1 + Math.Exp(-eta), Truth[9]) - 1;
            var z = MathNet.Numerics.Distributions.StudentT.Sample(random, 0, 1, 5);
            columns[0][i] = Math.Min(Math.Pow(1 + odds * Math.Exp(-sigma * z), -1 / Truth[9]), 1 - 1e-12);
        }

        return columns;
    }

    public static Table Of(double[][] columns) =>
        columns.Index().Aggregate(new Table(), (table, column) => table.With(Name(column.Index), column.Item));

    public static Table Create(int rows) => Of(Columns(rows));

    public static void Write(double[][] columns, string path)
    {
        using var file = new StreamWriter(path);
        IO.Csv.Write(
            columns.Select((_, j) => Name(j)),
            Enumerable.Range(0, columns[0].Length).Select(i => columns.Select(column => (object)column[i])),
            file
        );
    }

    private static string Name(int column) => column == 0 ? "y" : $"x{column}";
}
