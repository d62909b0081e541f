using MathNet.Numerics.Statistics;
using PLreg.AutoDiff;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Checks of results by calculations that do not share their code.</summary>
internal static class Routes
{
    private const int Draws = 3000;

    public static IReadOnlyList<(string Name, Action<Outcome> Check)> All { get; } =
    [
        ("slopes against differences of predictions", Slopes),
        ("averages against predictions", Averages),
        ("gradients against differences in the parameters", Gradients),
        ("errors against those of functions of the parameters", Errors),
        ("predictions against draws", AgainstDraws),
        ("quantile residuals against predicted distributions", Residuals),
        ("held-out rows against a refit", HeldOut),
    ];

    public static FittedModel Saved(Outcome o) => ModelFile.FromJson(ModelFile.ToJson(o.Fit), o.Study.Model);

    private static Inference Read(Outcome o, string name) => Inferences.All.Single(one => one.Name == name).Read(o);

    /// <summary>The rows that were fitted, each as often as its weight says.</summary>
    private static Study Counted(Outcome o) =>
        (o.Study.Settings.Weights ?? o.Study.Settings.SamplingWeights) is { } name ? o.Study.Repeated(name) : o.Study;

    private static Table Moved(Study study, double by) => study.With("x", row => study.Columns["x"][row] + by).Data;

    private static void Slopes(Outcome o)
    {
        const double step = 1e-3;
        var (rows, population) = (Counted(o), o.Population);
        foreach (var (name, quantity, predict) in new (string, Quantity, Func<Table, double[]>)[]
        {
            ("effect on the median", Quantity.Median, population.PredictMedian),
            ("effect on the mean", Quantity.Mean, population.PredictMean),
        })
        {
            var (effect, scale) = (Read(o, name), 2 * step * o.Study.Width);
            var (above, below) = (Moved(rows, step), Moved(rows, -step));
            Near((predict(above).Average() - predict(below).Average()) / scale, effect.Estimate, 1e-3 * effect.Error!.Value, name);
            var difference = o.Fit.Estimate(p => (p.Average(quantity, above) - p.Average(quantity, below)) / scale);
            Relative(Inferences.Of(difference).Error, effect.Error, 2e-3, name + "'s error");
        }
    }

    private static void Averages(Outcome o)
    {
        var mean = o.Population.PredictMean(Counted(o).With("g", _ => 1).Data).Average();
        Near(o.Study.OnUnitScale(mean), Read(o, "average mean").Estimate, 1e-6, "the average mean");

        var grid = Counted(o);
        string[] covariates = ["x", "w", "v"];
        grid = covariates.Aggregate(grid.Select([0]), (row, name) => row.With(name, _ => grid.Columns[name].Average()))
            .With("g", _ => 0);
        var quantile = o.Population.PredictQuantile(grid.Data, 0.7)[0];
        Near(o.Study.OnUnitScale(quantile), Read(o, "average quantile").Estimate, 1e-6, "the quantile on the grid");
    }

    /// <summary>Along one direction in all the parameters, which are moved in a saved copy.</summary>
    private static void Gradients(Outcome o)
    {
        const double step = 1e-4;
        var row = o.Row(2);
        double Direction(int place) => Math.Cos(3 * place + 1);
        FittedModel At(double by)
        {
            var copy = Saved(o);
            var (state, place) = (copy.Inner.State, 0);
            var coefficients = state.Parts.SelectMany(part => part.Latent.Select(term => term.Coefficients).Prepend(part.Coefficients));
            foreach (var values in coefficients)
            {
                for (var index = 0; index < values.Length; index++)
                    values[index] += by * Direction(place++) * (values[index] == 0 ? 0 : 1);
            }

            foreach (var term in state.Parts.SelectMany(part => part.Latent))
            {
                var order = term.Root.Length;
                for (var index = 0; index < order * order; index++)
                    term.Root[index / order][index % order] += by * Direction(place + index);
                place += term.Variances.Length;
            }

            // Saving again settles the law at its moved shapes.
            return (o with { Model = ModelFile.FromJson(ModelFile.ToJson(copy), o.Study.Model) }).Population;
        }

        var (above, below) = (At(step), At(-step));
        double[] estimates = [.. o.Fit.Inner.State.Parts.SelectMany(part => part.Joint)];
        foreach (var (quantity, predict) in new (Quantity, Func<FittedModel, double[]>)[]
        {
            (Quantity.Mean, model => model.PredictMean(row)),
            (Quantity.Quantile(0.7), model => model.PredictQuantile(row, 0.7)),
            (o.Exceedance, model => model.PredictExceedance(row, o.Threshold)),
        })
        {
            var function = ModelParameters.ToCore(p => p.Average(quantity, row));
            var gradient = Core.ModelParameters.Record(function, o.Fit.Inner).Item1.Invoke(o.Fit.Inner.State).Gradient;
            var changes = gradient.Places.Zip(gradient.Values, (place, slope) => place < estimates.Length && estimates[place] == 0 ? 0 : slope * Direction(place)).ToArray();
            var expected = (predict(above)[0] - predict(below)[0]) / (2 * step);
            Near(expected, changes.Sum(), 1e-4 * changes.Sum(Math.Abs), $"the gradient of the {quantity}");
        }
    }

    private static void Errors(Outcome o)
    {
        foreach (var (index, parameter) in o.Fit.Random.Index().Where(one => one.Item.StandardError is not null))
        {
            var (part, name) = Names(o).Where(name => name.Term.Contains(": ", StringComparison.Ordinal)).ElementAt(index);
            var found = o.Fit.Estimate(p => p[part, name]);
            Near(parameter.Estimate, found.Estimate, 1e-12, name);
            Relative(parameter.StandardError, found.StandardError, 1e-8, name + "'s error");
        }

        // The scales differ under another link.
        var mean = Read(o, "predicted mean").Interval!.Value;
        var logit = Inferences.Of(o.Fit.Estimate(p => o.OnUnit(p, Quantity.Mean, 2) is var y ? Jet.Log(y / (1 - y)) : y)).Interval!.Value;
        var expected = new[] { logit.Lower, logit.Upper }.Select(MathNet.Numerics.SpecialFunctions.Logistic);
        AllNear(expected, [mean.Lower, mean.Upper], o.Study.Settings.Link == Link.Logit ? 1e-7 : 2e-3, "the mean's interval");
    }

    private static IReadOnlyList<(string Part, string Term)> Names(Outcome o)
    {
        IReadOnlyList<(string, string)> names = [];
        o.Fit.Estimate(p => (names = p.Names).Count);
        return names;
    }

    /// <summary>Rounding moves a mean by far less than the draws' own error.</summary>
    private static void AgainstDraws(Outcome o)
    {
        var (model, row) = (o.Population, o.Row(2));
        var draws = model.Simulate(o.Asked.Select(Enumerable.Repeat(2, Draws)).Data, 1);
        Near(draws.Mean(), model.PredictMean(row)[0], 4 * draws.StandardDeviation() / Math.Sqrt(Draws), "the mean");
        Near(draws.Average(y => y > o.Threshold ? 1 : 0), model.PredictExceedance(row, o.Threshold)[0], 2 / Math.Sqrt(Draws), "the exceedance");
        Near(0.3, model.PredictExceedance(row, model.PredictQuantile(row, 0.7)[0])[0], 1e-6, "the quantile's probability");
    }

    /// <summary>A response that has a probability of its own has a residual that is drawn from its share.</summary>
    private static void Residuals(Outcome o)
    {
        var used = o.Study.Select(o.Fit.Rows.Select(row => row - 1));
        foreach (var (residual, distribution, y) in o.Fit.Residuals().Zip(o.Fit.PredictDistribution(used.Data), used.Columns["y"]))
        {
            var (lower, upper) =
                used.HasClasses ? (Math.Floor(y / Study.Step) * Study.Step, (Math.Floor(y / Study.Step) + 1) * Study.Step)
                : used.Settings.Rounded is null ? (y - 1e-14, y)
                : (y - Study.Step / 2, y + Study.Step / 2);
            double Below(double limit) => distribution!.CumulativeDistribution(used.OnBounds(limit));
            Assert.InRange(MathNet.Numerics.Distributions.Normal.CDF(0, 1, residual), Below(lower) - 1e-8, Below(upper) + 1e-8);
        }
    }

    /// <summary>The median of a known group moves a little with the error of its effect, which validation allows for.</summary>
    private static void HeldOut(Outcome o)
    {
        var validation = o.Study.Model.Validate(o.Study.Data, new(3) { HoldOut = "rows" });
        var held = validation.Rows.Where(row => row.Fold == 1).ToArray();
        var refit = (o.Study.Model with { WithoutRows = [.. held.Select(row => row.Row)] }).Fit(o.Study.Data);
        var medians = refit.PredictMedian(o.Study.Select(held.Select(row => row.Row - 1)).Data);
        AllNear(medians, held.Select(row => row.Median), o.Study.Width * (o.Fit.Random.Count > 0 ? 0.03 : 1e-7), "the held-out medians");
        Assert.True(double.IsFinite(validation.LogScore.Estimate + validation.Crps!.Value.Estimate));
    }
}
