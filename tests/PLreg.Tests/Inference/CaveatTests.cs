using Deedle;
using PLreg.Charts;
using PLreg.IO;

namespace PLreg.Tests;

/// <summary>Where two features meet, a result allows for both or says that it does not.</summary>
public class CaveatTests
{
    private static readonly string Clusters = Samples.Local("faults/clusters.csv");

    [Fact]
    public void With_clusters_the_bootstrap_draws_clusters_unless_told_otherwise()
    {
        string[] command = ["fit", Clusters, "y ~ x", "--lambda", "1", "--json", "--bootstrap", "199"];
        var json = ToolRun.Of([.. command, "--cluster", "cl"]).Json;
        Assert.Equal("clusters", (string?)json["bootstrap"]!["resampling"]);
        Relative(
            (double)json["coefficients"]![1]!["stdError"]!,
            (double)json["bootstrap"]!["intervals"]![1]!["stdError"]!,
            0.15
        );
        Assert.Equal(
            "rows",
            (string?)ToolRun.Of([.. command, "--covariance", "robust"]).Json["bootstrap"]!["resampling"]
        );
        Assert.Contains(
            "The parametric bootstrap ignores the clusters",
            ToolRun.Of([.. command, "--cluster", "cl", "--resampling", "parametric"]).Output,
            StringComparison.Ordinal
        );
        Assert.Equal(2, ToolRun.Of([.. command, "--resampling", "clusters"]).Status);
    }

    [Fact]
    public void Clusters_are_drawn_with_their_weights_which_need_not_be_whole()
    {
        var table = TableFile.Read(Clusters).With("n", Enumerable.Repeat(1.5, 800));
        var model = new PowerLogitModel("y ~ x") { Cluster = "cl", Lambda = 1 };
        IEnumerable<double> Errors(PowerLogitModel model) =>
            model.Fit(table).Bootstrap(new Replication(20)).Intervals.Select(row => row.StandardError);
        AllNear(Errors(model), Errors(model with { Weights = "n" }), 1e-7);
    }

    [Theory]
    [InlineData("cl", "ignores the clusters")]
    [InlineData(null, "ignores the robust covariance")]
    public void What_ignores_the_covariance_says_so(string? cluster, string phrase)
    {
        var (table, model) = (
            TableFile.Read(Clusters),
            new PowerLogitModel("y ~ x") { Covariance = Covariance.Robust, Cluster = cluster }
        );
        var fit = model.Fit(table);
        var gallery = Gallery.Of(fit, new() { Replicates = 2 });
        void Says(IEnumerable<string> notes, string subject) =>
            Assert.Matches($"{subject}.*{phrase}", string.Join('\n', notes));
        Says(fit.Warnings, "λ's interval");
        Says(fit.Test((model with { Formula = "y ~ 1" }).Fit(table)).Notes, "likelihood ratio");
        Says(fit.Bootstrap(Resampling.Parametric, new(2)).Notes, "bootstrap");
        Says(gallery.Notes, "envelope");
        Says(gallery.Notes, "profile of λ");
    }

    [Theory]
    [InlineData(5, 4 / 6.0, 1)]
    [InlineData(38, 37 / 39.0, 1)]
    [InlineData(39, 0.95, 0)]
    public void Few_replicates_claim_only_the_level_that_they_have(int replicates, double level, int notes)
    {
        var fit = new PowerLogitModel("y ~ x") { Lambda = 1 }.Fit(Samples.Simulated(40));
        var (bootstrap, envelope) = (
            fit.Bootstrap(new Replication(replicates)),
            fit.Envelope(Residual.Quantile, new(replicates))
        );
        Assert.Equal((level, notes), (bootstrap.Level, bootstrap.Notes.Count));
        Assert.Equal((level, notes), (envelope.Level, envelope.Notes.Count));
        Assert.Contains(
            $"Bootstrap ({100 * level:G4}%)",
            ToolRun.Of("fit", Samples.EngelPath, "foodshare ~ 1", "--bootstrap", $"{replicates}").Output,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Each_copy_of_a_weighted_zero_has_its_own_residual_in_an_envelope() =>
        Assert.Contains(
            "14 of 300 residuals are outside",
            ToolRun.Of("envelope", Samples.Local("faults/weighted-zeros.csv"), "y ~ 1 | 1 | 1", "--weights", "w").Error,
            StringComparison.Ordinal
        );

    [Fact]
    public void An_offset_that_is_shared_by_sigma_and_a_precision_is_flagged()
    {
        var path = Samples.Local("faults/dispersion-offset.csv");
        var (table, model) = (TableFile.Read(path), new PowerLogitModel("y ~ 1 | offset(log(m))"));
        var versus = Gallery.Of(
            model.Fit(table),
            new() { Replicates = 2, Others = [(model with { Family = Family.Beta }).Fit(table)] }
        );
        Assert.All(new[] { ToolRun.Of("compare", path, model.Formula).Error, string.Concat(versus.Notes) }, notes =>
            Assert.Contains("opposite meanings", notes, StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Row_keys_survive_a_fit_made_in_FSharp()
    {
        var frame = Samples.Simulated(30).ToFrame().SortRows("x");
        var model = new PowerLogitModel("y ~ x") { WithoutRows = [2] };
        var table = FSharpInterop.ToCore(frame);
        var fit = FSharpInterop.FromCore(Core.ModelModule.fit(table, model.ToCore()).ResultValue);
        Assert.Equal(frame.RowKeys.Where((_, index) => index != 1), fit.Diagnostics().RowKeys);
        Assert.Equal(frame.RowKeys.Skip(2), fit.RefitWithout(1).Fit.Diagnostics().RowKeys);

        var medians = fit.Predict(FSharpInterop.FromCore(table)).GetColumn<double>("median");
        var fitted = fit.Diagnostics().GetColumn<double>("fitted");
        Assert.Equal(frame.RowKeys, medians.Keys);
        Assert.All(fitted.Keys, key => Near(medians[key], fitted[key], 1e-12));
    }
}
