using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace PLreg.Benchmarks;

/// <summary>
/// Tries to beat a fit by brute force: random starts all along a dense grid of λ. It shares no search with the
/// estimator, and sees the likelihood only through the public surface.
/// </summary>
internal sealed class Challenger
{
    /// <summary>The grid's step in log(1 + λ/λ₀), and how often it is halved beside the best point.</summary>
    private const double GridStep = 0.3;
    private const int Halvings = 4;

    /// <summary>How far the grid goes on, in whole steps, for a median that is nearer to 1 than any response.</summary>
    private const double Beyond = 8;

    /// <summary>Random starts at each λ of the grid, and at each λ that decides the verdict.</summary>
    private const int FewStarts = 2,
        ManyStarts = 80;

    private readonly HostileCase problem;
    private readonly Surface surface;
    private readonly Random random;
    private readonly bool penalized;
    private readonly List<Station> grid = [];

    private Challenger(HostileCase problem)
    {
        (this.problem, random) = (problem, new(problem.Number));
        surface = (problem.Model with { Lambda = null }).Surface(StandardTable.Of(problem.Columns));
        penalized = IsFree && problem.Model.Estimator != Estimator.MaximumLikelihood;
    }

    private bool IsFree => !problem.IsBeta && problem.Model.Lambda is null;

    private int Size => problem.MedianTerms + problem.DispersionTerms + 2;

    /// <summary>How much higher the challenger gets than the fit, on what the fit's estimator maximizes.</summary>
    public static double Gain(HostileCase problem, ModelFit fit) => new Challenger(problem).Against(fit);

    private double Against(ModelFit fit)
    {
        double[] estimates = [.. fit.Coefficients.Select(coefficient => coefficient.Estimate)];
        var own = new Station(IsFree ? estimates[Size] : problem.Model.Lambda ?? 0);
        var ours = Describe(estimates[..Size], Evaluate(estimates[..Size], own.Lambda));

        // Below the unit every row is nearly log-log, and at the limit y^λ has vanished in all.
        var (unit, limit) = (0.5 / -Math.Log(problem.Responses.Min()), 40 / -Math.Log(problem.Responses.Max()));
        var top = Math.Log(1 + limit / unit);
        for (var position = 0.0; IsFree && position < top + Beyond; position += position < top ? GridStep : 1)
            grid.Add(new(unit * (Math.Exp(position) - 1)));
        grid.Add(own);
        grid.Sort((a, b) => a.Lambda.CompareTo(b.Lambda));

        Restart(own, ManyStarts);
        Offer(own, ours.Theta);
        foreach (var station in grid)
            Restart(station, FewStarts);
        for (var round = 0; round < Halvings; round++)
            HalveBeside(Best());

        // A penalty belongs to the highest maximum at its λ, so a lower one with a kinder penalty must not win.
        while (Best() is { Starts: < ManyStarts } best)
            Restart(best, ManyStarts);
        return Math.Max(Best().Top.Objective - ours.Objective, own.Top.LogLikelihood - ours.LogLikelihood);
    }

    private Station Best() => grid.MaxBy(station => station.Top.Objective)!;

    private void HalveBeside(Station best)
    {
        foreach (var side in (int[])[1, -1])
        {
            var place = grid.IndexOf(best);
            if (grid.ElementAtOrDefault(place + side) is not { } neighbour || best.Top.Theta is [])
                continue;
            var middle = new Station((best.Lambda + neighbour.Lambda) / 2);
            grid.Insert(Math.Max(place, place + side), middle);
            Offer(middle, best.Top.Theta);
            Offer(middle, neighbour.Top.Theta);
        }
    }

    private void Restart(Station station, int count)
    {
        for (var i = 0; i < count; i++, station.Starts++)
            Offer(station, RandomStart(station.Lambda));
    }

    /// <summary>A maximum that is the highest so far at its λ is followed to the neighbours.</summary>
    private void Offer(Station station, double[] start)
    {
        if (start is [] || Climb(start, station.Lambda) is not { } found)
            return;
        if (found.LogLikelihood <= station.Top.LogLikelihood + (problem.HasCusp ? 1e-2 : 1e-5))
            return;
        station.Top = found;
        foreach (var side in (int[])[1, -1])
        {
            if (grid.ElementAtOrDefault(grid.IndexOf(station) + side) is { } neighbour)
                Offer(neighbour, found.Theta);
        }
    }

    /// <summary>A median through a few random rows, and a random dispersion at each end of a covariate.</summary>
    private double[] RandomStart(double lambda)
    {
        var (y, count) = (problem.Responses, problem.MedianTerms + 1);
        var drawn = count + random.Next(2) * random.Next(8);
        int[] rows = [.. Enumerable.Range(0, drawn).Select(_ => random.Next(y.Length))];
        var x = Matrix<double>.Build.Dense(rows.Length, count, (i, j) => j == 0 ? 1 : problem.Columns[j][rows[i]]);
        var linked = Vector<double>.Build.Dense(rows.Length, i => Linked(y[rows[i]]));
        var median = x.QR().Solve(linked);
        if (random.Next(4) == 0)
            median.MapIndexedInplace((j, value) => j == 0 ? linked[0] : value * random.NextDouble() / 4);

        double Standardized(double v) =>
            lambda == 0 ? -Math.Log(-Math.Log(v)) : lambda * Math.Log(v) - Math.Log(1 - Math.Pow(v, lambda));
        var typical = problem.IsBeta
            ? y.Mean() * (1 - y.Mean()) / y.Variance()
            : Enumerable.Range(0, 12).Select(_ => Standardized(y[random.Next(y.Length)])).StandardDeviation();
        double Dispersion()
        {
            var value = typical * Math.Exp((problem.IsBeta ? -1 : 1) * (1.5 - 4 * random.NextDouble()));
            return problem.Model.DispersionLink.Name switch
            {
                "log" => Math.Log(value),
                "sqrt" => Math.Sqrt(value),
                _ => value,
            };
        }

        var dispersion = new double[problem.DispersionTerms + 1];
        dispersion[0] = Dispersion();
        if (problem.DispersionTerms > 0 && random.Next(4) > 0)
        {
            var j = 1 + random.Next(problem.DispersionTerms);
            var (least, most) = (problem.Columns[j].Min(), problem.Columns[j].Max());
            dispersion[j] = (Dispersion() - dispersion[0]) / (most - least);
            dispersion[0] -= dispersion[j] * least;
        }

        return [.. median, .. dispersion];
    }

    private double Linked(double y) =>
        problem.Model.Link.Name switch
        {
            "logit" => Math.Log(y / (1 - y)),
            "probit" => MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, y),
            "cloglog" => Math.Log(-Math.Log(1 - y)),
            "loglog" => -Math.Log(-Math.Log(y)),
            _ => Math.Tan(Math.PI * (y - 0.5)),
        };

    /// <summary>
    /// Levenberg and Marquardt's method. Null unless it ends at a maximum: a row that is fitted exactly while its
    /// dispersion goes to 0 makes the likelihood infinite, and that is no estimate.
    /// </summary>
    private Peak? Climb(double[] theta, double lambda)
    {
        if (!theta.All(double.IsFinite))
            return null;
        var (here, damping) = (Evaluate(theta, lambda), 1e-3);
        for (var trial = 0; trial < 150 && damping < 1e9 && double.IsFinite(here.LogLikelihood); trial++)
        {
            if (Step(here, 0) is { } newton && newton.Select((s, j) => s * here.Score[j]).Sum() < 1e-8)
                return Describe(theta, here);
            double[]? step;
            while ((step = Step(here, damping)) is null && damping < 1e9)
                damping *= 4;
            if (step is null)
                break;
            double[] next = [.. theta.Select((value, j) => value + step[j])];
            var there = Evaluate(next, lambda);
            if (there.LogLikelihood > here.LogLikelihood)
                (theta, here, damping) = (next, there, Math.Max(damping / 8, 1e-9));
            else
                damping = Math.Max(damping * 6, 1e-3);
            if (Collapses(theta))
                return null;
        }

        // On a cusp the score does not vanish.
        return problem.HasCusp && damping >= 1e9 ? Describe(theta, here) : null;
    }

    private bool Collapses(double[] theta)
    {
        if (problem.Model.DispersionLink == DispersionLink.Log || problem.IsBeta)
            return false;
        var (first, least) = (problem.MedianTerms + 1, double.PositiveInfinity);
        for (var i = 0; i < problem.Responses.Length; i++)
        {
            var predictor = theta[first];
            for (var j = 1; j <= problem.DispersionTerms; j++)
                predictor += theta[first + j] * problem.Columns[j][i];
            least = Math.Min(least, predictor);
        }

        return least < 1e-5 * theta[first];
    }

    /// <summary>Solves the damped Newton equations by elimination; null unless they are positive definite.</summary>
    private double[]? Step(Evaluation at, double damping)
    {
        var (a, step, size) = ((double[,])at.Information.Clone(), at.Score[..Size], Size);
        for (var j = 0; j < size; j++)
            a[j, j] += damping * Math.Abs(a[j, j]);
        for (var j = 0; j < size; j++)
        {
            if (!(a[j, j] > 0))
                return null;
            for (var i = j + 1; i < size; i++)
            {
                var share = a[i, j] / a[j, j];
                step[i] -= share * step[j];
                for (var k = j + 1; k < size; k++)
                    a[i, k] -= share * a[j, k];
            }
        }

        for (var j = size - 1; j >= 0; j--)
        {
            for (var k = j + 1; k < size; k++)
                step[j] -= a[j, k] * step[k];
            step[j] /= a[j, j];
        }

        return Array.TrueForAll(step, value => Math.Abs(value) < 1e100) ? step : null;
    }

    private Evaluation Evaluate(double[] theta, double lambda) =>
        surface.Evaluate(problem.IsBeta ? theta : [.. theta, lambda]);

    private Peak Describe(double[] theta, Evaluation at)
    {
        var penalty =
            !penalized ? 0
            : at.Information[Size, Size] > 0 ? 0.5 * Math.Log(at.Information[Size, Size] / problem.Responses.Length)
            : double.NegativeInfinity;
        return new(theta, at.LogLikelihood, at.LogLikelihood + penalty);
    }

    private sealed record Peak(double[] Theta, double LogLikelihood, double Objective);

    /// <summary>One λ of the grid, with the highest maximum found there.</summary>
    private sealed class Station(double lambda)
    {
        public double Lambda => lambda;

        public Peak Top { get; set; } = new([], double.NegativeInfinity, double.NegativeInfinity);

        public int Starts { get; set; }
    }
}
