using Deedle;

namespace PLreg.Tests;

/// <summary>Frames go in with row keys of any type, and results by row come back under them.</summary>
public class RowKeyTests
{
    private const int Rows = 60;

    private static readonly PowerLogitModel Model = new("y ~ x") { Lambda = 1, WithoutRows = [5] };

    /// <summary>Row 3 has a missing covariate, and the model leaves out row 5.</summary>
    private static readonly Table Plain = Samples
        .Simulated(Rows)
        .With("x", Samples.Simulated(Rows).Numbers("x").Select((x, i) => i == 2 ? double.NaN : x));

    private sealed record Plot(string Site, int Number);

    [Fact]
    public void Dates() => KeepsKeys(i => new DateTime(2020, 1, 1).AddDays(-7 * i));

    [Fact]
    public void Strings() => KeepsKeys(i => $"site {i * 37 % Rows}");

    [Fact]
    public void Longs() => KeepsKeys(i => long.MaxValue - i);

    [Fact]
    public void Integers() => KeepsKeys(i => 1000 - 3 * i);

    [Fact]
    public void Tuples()
    {
        KeepsKeys(i => ("ab"[i % 2], i / 2));
        KeepsKeys(i => Tuple.Create(i % 2 == 0 ? "wet" : "dry", i / 2));
    }

    [Fact]
    public void Keys_that_have_no_order() => KeepsKeys(i => new Plot("north", i));

    [Fact]
    public void Results_for_a_table_keep_only_integer_keys()
    {
        var (signed, unsigned) = (Keyed(i => 100 + i), Keyed(i => 100u + (uint)i));
        Assert.Equal(100, Model.Fit(signed).Diagnostics().RowKeys.First());
        Assert.Equal(100, Model.Validate(signed).ToFrame().RowKeys.First());
        Assert.Equal(0, Model.Fit(unsigned).Diagnostics().RowKeys.First());
        Assert.Equal(Enumerable.Range(0, Rows), Table.FromFrame(unsigned).ToFrame().RowKeys);
        Assert.IsType<double[]>(Model.Fit(signed).PredictMedian(signed));
    }

    [Fact]
    public void Another_frame_cannot_lend_its_keys()
    {
        var frame = Keyed(i => $"r{i}");
        var (fit, validation) = (Model.Fit(frame), Model.Validate(frame));
        foreach (var other in new[] { Keyed(i => $"r{Rows - 1 - i}"), FrameModule.Take(Rows - 1, frame) })
        {
            Refused(ProblemKind.BadArgument, () => fit.Diagnostics(other), "Pass the frame that was fitted");
            Refused(ProblemKind.BadArgument, () => validation.ToFrame(other), "Pass the frame that was fitted");
        }

        Refused(ProblemKind.BadArgument, () => fit.Diagnostics(Plain.ToFrame()), "row keys");
        Refused(ProblemKind.BadArgument, () => Model.Fit(Plain).Diagnostics(frame), "row keys");
        Refused(ProblemKind.BadArgument, () => fit.ByRow(frame, new double[Rows]), "60 values", "58 rows");
        Assert.Equal(Rows - 2, Model.Fit(Plain).Diagnostics(Plain.ToFrame()).RowCount);
    }

    [Fact]
    public void The_same_keys_do_not_pass_off_other_rows()
    {
        var frame = Plain.ToFrame();
        var (fit, validation) = (Model.Fit(frame), Model.Validate(frame));
        (Frame<int, string> Other, string Cause)[] others =
        [
            (frame.SortRows("y").IndexRowsOrdinally(), "differs"),
            (Plain.With("x", Plain.Numbers("x").Select(x => 10 * x)).ToFrame(), "'x' differs"),
            (new Table().With("q", new double[Rows]).ToFrame(), "lacks the response's column 'y'"),
        ];
        foreach (var (other, cause) in others)
        {
            Refused(ProblemKind.BadArgument, () => fit.Diagnostics(other), cause, "Pass the frame that was fitted");
            Refused(ProblemKind.BadArgument, () => fit.ByRow(other, fit.Residuals()), cause);
            Refused(ProblemKind.BadArgument, () => validation.ToFrame(other), cause);
        }

        var responses = new Table().With("y", Plain.Numbers("y")).With("added", new double[Rows]);
        Assert.Equal(Rows - 2, fit.Diagnostics(responses.ToFrame()).RowCount);
    }

    [Fact]
    public void A_frame_is_the_fitted_one_though_a_subset_made_numbers_of_its_text()
    {
        var lines = Enumerable
            .Range(0, 30)
            .Select(i => $"{0.3 + 0.2 * Math.Sin(i)},{(i == 4 ? "?" : i / 4.0)},g{i % 2}");
        var table = Samples.Csv("y,x,g\n" + string.Join('\n', lines));
        var fit = (Model with { Formula = "Y ~ x + g" }).Fit(table);
        Assert.Equal(29, fit.Diagnostics(table.ToFrame()).RowCount);
        var relabelled = table.With("g", Enumerable.Range(0, 30).Select(i => $"g{i / 15}")).ToFrame();
        Refused(ProblemKind.BadArgument, () => fit.Diagnostics(relabelled), "'g' differs");
    }

    [Fact]
    public void Every_method_that_takes_a_table_takes_a_keyed_frame()
    {
        var keyed = typeof(KeyedFrames).GetMethods().Select(method => method.Name).ToList();
        var methods = typeof(PowerLogitModel)
            .GetMethods()
            .Concat(typeof(ModelFit).GetMethods())
            .Where(method => method.GetParameters().Any(parameter => parameter.ParameterType == typeof(Table)));
        Assert.NotEmpty(methods);
        Assert.All(methods, method => Assert.True(keyed.Remove(method.Name), method.Name));
    }

    private static Frame<TKey, string> Keyed<TKey>(Func<int, TKey> key) =>
        Plain.ToFrame().IndexRowsWith(Enumerable.Range(0, Rows).Select(key));

    private static void KeepsKeys<TKey>(Func<int, TKey> key)
    {
        var frame = Keyed(key);
        var (fit, plain) = (Model.Fit(frame), Model.Fit(Plain));
        int[] all = [.. Enumerable.Range(1, Rows)];
        void Same(IEnumerable<int> rows, IEnumerable<double> expected, Series<TKey, double> actual)
        {
            Assert.Equal(rows.Select(row => key(row - 1)), actual.Keys);
            var cells = rows.Select(row => actual.TryGet(key(row - 1)));
            Assert.Equal(expected, cells.Select(cell => cell.HasValue ? cell.Value : double.NaN));
        }

        Same(all, plain.PredictMedian(Plain), fit.PredictMedian(frame));
        Same(all, plain.PredictMean(Plain), fit.PredictMean(frame));
        Same(all, plain.PredictSigma(Plain), fit.PredictSigma(frame));
        Same(all, plain.PredictQuantile(Plain, 0.9), fit.PredictQuantile(frame, 0.9));
        Same(all, plain.PredictExceedance(Plain, 0.5), fit.PredictExceedance(frame, 0.5));
        Same(all, plain.PredictLinearPredictor(Plain, "median"), fit.PredictLinearPredictor(frame, "median"));
        Same(all, plain.Simulate(Plain, 4), fit.Simulate(frame, 4));
        Same(all, plain.PredictMean(Plain), fit.Predict(frame).GetColumn<double>("mean"));
        Same(all, plain.PredictQuantile(Plain, 0.9), fit.PredictQuantiles(frame, 0.9).GetColumn<double>("q0.9"));
        Assert.Equal(plain.PredictMedianInterval(Plain, 0.8)[7], fit.PredictMedianInterval(frame, 0.8)[key(7)]);
        Assert.Equal(fit.PredictMedian(frame).Observations.Count(), fit.PredictMedianInterval(frame).ValueCount);
        Assert.Equal(plain.PredictDistribution(Plain)[7]!.Mean, fit.PredictDistribution(frame)[key(7)]!.Mean);

        Assert.Equal(all.Except([3, 5]), fit.Rows);
        Same(fit.Rows, plain.Leverage(), fit.Diagnostics(frame).GetColumn<double>("leverage"));
        Same(fit.Rows, plain.Residuals(), fit.ByRow(frame, fit.Residuals()));
        var refit = fit.RefitWithout(9).Fit;
        Same(all.Except([3, 5, 9]), refit.Fitted(), refit.Diagnostics(frame).GetColumn<double>("fitted"));

        var scores = Model.Validate(frame).ToFrame(frame).GetColumn<double>("logScore");
        Same(fit.Rows, Model.Validate(Plain).Rows.Select(row => row.LogScore), scores);
    }
}
