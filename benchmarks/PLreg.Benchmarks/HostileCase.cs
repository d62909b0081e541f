using MathNet.Numerics.Distributions;

namespace PLreg.Benchmarks;

/// <summary>A small, awkward table and a model for it, all drawn from the case's number.</summary>
internal sealed record HostileCase(
    int Number,
    PowerLogitModel Model,
    double[][] Columns,
    int MedianTerms,
    int DispersionTerms
)
{
    private static readonly Family[] Families =
    [
        Family.Normal,
        Family.StudentT(2),
        Family.StudentT(5),
        Family.Slash(1.4),
        Family.Logistic1,
        Family.Logistic2,
        Family.Hyperbolic(1.2),
        Family.PowerExponential(0.7),
        Family.PowerExponential(1.5),
        Family.SinhNormal(1),
        Family.Beta,
    ];

    private static readonly Link[] Links = [Link.Logit, Link.Probit, Link.CLogLog, Link.LogLog, Link.Cauchit];

    private static readonly DispersionLink[] DispersionLinks =
    [
        DispersionLink.Log,
        DispersionLink.Sqrt,
        DispersionLink.Identity,
    ];

    public double[] Responses => Columns[0];

    public bool IsBeta => Model.Family == Family.Beta;

    public bool HasCusp => Model.Family is { Name: "pe", Zeta: < 1 };

    /// <summary>An ordinary case has 100 or 200 rows, drawn from nearly the fitted model, and no hazards.</summary>
    public static HostileCase Draw(int number, bool ordinary = false)
    {
        var random = new MathNet.Numerics.Random.MersenneTwister(number);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        double Between(double least, double most) => least + (most - least) * random.NextDouble();
        bool Hazard(double chance) => random.NextDouble() < chance && !ordinary;

        var (family, link, dispersionLink) = (Any(Families), Any(Links), Any(DispersionLinks));
        var (rows, medianTerms) = (ordinary ? Any(100, 200) : Any(25, 40, 60, 100, 200), Any(1, 2, 3));
        var dispersionTerms = Math.Min(medianTerms, Any(0, 1, 1, 2));
        var (outliers, remote, tiny) = (Hazard(0.4), Hazard(0.3), Hazard(0.25));
        var lambda = Any(0, 0.5, 1, 2, 5);
        var (level, sigma) = (tiny ? Between(-9, -4) : Between(-1.5, 1.5), Between(0.2, 1));
        double[] slopes = [.. Enumerable.Range(0, medianTerms).Select(_ => Between(-1, 1))];
        double[] tilts = [.. Enumerable.Range(0, dispersionTerms).Select(_ => Between(-0.3, 0.3))];

        double[][] columns = [.. Enumerable.Range(0, medianTerms + 1).Select(_ => new double[rows])];
        for (var i = 0; i < rows; i++)
        {
            double[] x = [.. slopes.Select(_ => Math.Round(Between(-1, 1), 4))];
            var eta = level + x.Zip(slopes, (a, b) => a * b).Sum();
            var tilt = x.Zip(tilts, (a, b) => a * b).Sum();
            var median = ordinary ? ClosedForm.LinkForms.Of(link)!(eta / 2).Parameter : 1 / (1 + Math.Exp(-eta));
            var spread = sigma * (dispersionLink == DispersionLink.Log ? Math.Exp(tilt) : 1 + tilt);
            var precision = 4 / (spread * spread * Math.Min(median, 1 - median));
            var y =
                family == Family.Beta
                    ? Beta.Sample(random, median * precision, (1 - median) * precision)
                    : new PowerLogitDistribution(family, median, spread, lambda, null, random).Sample();

            if (outliers && random.NextDouble() < 0.06)
                y = 1 / (1 + Math.Exp(-eta - Any(-1, 1) * Between(3, 7)));
            if (remote && i < 2)
                x[random.Next(medianTerms)] = Math.Round(Any(-1, 1) * Between(3, 10), 4);

            columns[0][i] = Math.Clamp(y, 1e-12, 1 - 1e-9);
            for (var j = 0; j < medianTerms; j++)
                columns[j + 1][i] = x[j];
        }

        static string Terms(int count) =>
            count == 0 ? "1" : string.Join(" + ", Enumerable.Range(1, count).Select(j => $"x{j}"));
        var model = new PowerLogitModel($"y ~ {Terms(medianTerms)} | {Terms(dispersionTerms)}")
        {
            Family = family,
            Link = link,
            DispersionLink = dispersionLink,
            Lambda = family == Family.Beta ? null : Any<double?>(null, null, null, null, 0, 1),
            Estimator = family == Family.Beta ? default : Any(Enum.GetValues<Estimator>()),
            Threads = 1,
        };
        return new(number, model, columns, medianTerms, dispersionTerms);
    }

    public override string ToString() =>
        $"{Responses.Length} rows, {Model.Formula}, {Model.Family}, {Model.Link}, {Model.DispersionLink}"
        + (IsBeta ? "" : Model.Lambda is { } lambda ? $", λ = {lambda}" : $", {Model.Estimator}");
}
