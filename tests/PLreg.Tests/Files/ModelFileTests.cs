using System.Text.Json.Nodes;
using PLreg.AutoDiff;
using PLreg.IO;

namespace PLreg.Tests;

public class ModelFileTests
{
    private static readonly Table Data = Samples.Inflated(300);

    [Theory]
    [InlineData("y ~ poly(x, 2) * g + offset(w) | ns(w, 2) | scale(x)", "t", null)]
    [InlineData("y ~ . | 1 | 1", "beta", null)]
    [InlineData("y ~ I(x > 0) + I(g == 'a') | w | x", "logistic1", 0.0)]
    public void A_loaded_model_is_the_saved_one(string formula, string family, double? lambda)
    {
        using var scratch = new Scratch();
        var fit = new PowerLogitModel(formula)
        {
            Family = Family.Parse(family),
            Lambda = lambda,
            Link = Link.Probit,
            Covariance = Covariance.Robust,
            WithoutRows = [2],
        }.Fit(Data);
        ModelFile.Save(fit, scratch["model.json"]);
        var (loaded, rows) = (ModelFile.Load(scratch["model.json"]), Data.Select(Enumerable.Range(0, 12)));
        Assert.Equal(Printed(fit, rows), Printed(loaded, rows));
        Assert.Equal(fit.Summary(), loaded.Summary());
        Assert.Equal(ModelFile.ToJson(fit), ModelFile.ToJson(loaded));
        Assert.Equal([scratch["model.json"]], Directory.GetFiles(scratch.Folder));
    }

    [Fact]
    public void A_version_1_file_opens_whole()
    {
        var model = ModelFile.Load(Samples.Local("model-v1.json"));
        var row = Samples.Csv("x,w,g\n0.25,-0.5,b");
        Assert.Equal(
            ("t", Link.Probit, new Interval(0, 100), Covariance.Robust),
            (model.Family, model.Model.Link, model.Model.Bounds, model.Model.Covariance)
        );
        AllNear(
            [63.403327324, 60.049898749, 75.271785656, 60.100073677],
            [
                model.PredictMedian(row)[0],
                model.PredictMean(row)[0],
                model.PredictQuantile(row, 0.8)[0],
                model.PredictMedianInterval(row)[0].Lower,
            ],
            1e-7
        );
        Assert.Equal(model.Zeta, model.ZetaCurve.MinBy(point => point.Upsilon)!.Zeta);
    }

    [Fact]
    public void A_version_2_file_opens_whole()
    {
        var model = ModelFile.Load(Samples.Local("model-v2.json"));
        var rows = Samples.Csv("output,year,region\n35,1980,Pacific\n35,1988,Pacific\n35,1980,Atlantis");
        Assert.Equal(
            (true, Integration.Laplace, "year > 1974", 240),
            (model.Model.Reml, model.Integration, model.Model.Subset, model.RowsOutsideSubset)
        );
        // That version gave 9.4295 for the forecast's quantile and 5.9126 for the new group's lower end, which were too narrow.
        AllNear([9.371766629, 9.445263897, 8.157121624], model.PredictQuantile(rows, 0.8), 1e-6);
        Assert.Contains(model.PredictionNotes(rows), note => note.Contains("format 2", StringComparison.Ordinal));
        Assert.Equal(model.PredictMeanInterval(rows), ModelFile.FromJson(ModelFile.ToJson(model)).PredictMeanInterval(rows));
        AllNear([7.735752023, 5.413133362, 5.911082905], model.PredictMedianInterval(rows).Select(ends => ends.Lower), 1e-6);
        AllNear(
            [0.301752445, 0.215364971, 0.655293848, 0.539223564, 0.967509169],
            model.Random.Select(parameter => parameter.Interval()!.Value.Upper),
            1e-6
        );
        Near(3.836762566, model.Smooths[0].Edf, 1e-6);
        Near(1.664937568, model.ConfidenceIntervals()[^1]!.Value.Upper, 1e-6);
    }

    [Fact]
    public void A_version_3_file_opens_whole()
    {
        var model = ModelFile.Load(Samples.Local("model-v3.json"));
        var row = Samples.Csv("output,year\n35,1980");
        var (lower, upper) = model.Population().PredictMeanInterval(row)[0];
        AllNear([5.657300901, 9.336309383], [lower, upper], 1e-6);
        Relative(model.Random[2].StandardError, model.Estimate(p => p["region: correlation of (Intercept) and scale(year)"]).StandardError, 1e-9);
        Assert.Empty(model.Population().PredictionNotes(row));
    }

    [Fact]
    public void Damage_and_newer_versions_are_told_apart_and_reformatting_is_not_damage()
    {
        var json = ModelFile.ToJson(Samples.EngelFit);
        Refused(ProblemKind.BadFile, () => ModelFile.FromJson(json[..^40]), "damaged");
        Refused(
            ProblemKind.BadFile,
            () => ModelFile.FromJson(json.Replace("\"zeta\": 5", "\"zeta\": 6", StringComparison.Ordinal)),
            "checksum"
        );
        Refused(
            ProblemKind.BadFile,
            () => ModelFile.FromJson(json.Replace("\"version\": 3", "\"version\": 4", StringComparison.Ordinal)),
            "version 4",
            "newer release"
        );
        Refused(ProblemKind.BadFile, () => ModelFile.FromJson("[]"), "not a saved model");
        Assert.Equal(
            5,
            ModelFile
                .FromJson(
                    JsonNode
                        .Parse(json.Replace("\"zeta\": 5", "\"zeta\": 5.0", StringComparison.Ordinal))!
                        .ToJsonString()
                )
                .Zeta
        );
    }

    [Fact]
    public void A_users_generator_must_be_supplied_again_and_be_the_same()
    {
        static PowerLogitModel With(double rate) =>
            new(Samples.EngelFormula) { Family = Family.FromLogKernel("t", z => -Jet.Log(Jet.Cosh(rate * z))) };
        var fit = With(1).Fit(Samples.Engel);
        var json = ModelFile.ToJson(fit);
        Refused(ProblemKind.BadFunction, () => ModelFile.FromJson(json), "your own generator, 't'");
        Refused(ProblemKind.BadFunction, () => ModelFile.FromJson(json, With(2)), "not the one");
        Assert.Equal(
            fit.PredictQuantile(Samples.Engel, 0.1),
            ModelFile.FromJson(json, With(1)).PredictQuantile(Samples.Engel, 0.1)
        );
    }

    [Fact]
    public void A_failed_write_leaves_nothing_behind()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["taken"]);
        Assert.All(new[] { scratch["taken"], scratch["absent/model.json"] }, path =>
            Assert.Equal(
                ProblemKind.BadFile,
                Assert.Throws<PLregException>(() => ModelFile.Save(Samples.EngelFit, path)).Kind
            )
        );
        Assert.Equal([scratch["taken"]], Directory.GetFileSystemEntries(scratch.Folder));
    }

    private static string Printed(FittedModel model, Table rows)
    {
        var output = new StringWriter();
        Csv.Write(model.Predict(rows, [0.3]), output);
        return output + string.Join(' ', model.Simulate(rows, 1));
    }
}
