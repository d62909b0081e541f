namespace PLreg.Tests;

public class DiagnosticsTests
{
    private static readonly Table Data = Samples.Simulated(60);

    [Theory]
    [InlineData("t")]
    [InlineData("beta")]
    public void Leverage_is_the_fitted_values_slope_in_its_own_response(string family)
    {
        var model = new PowerLogitModel("y ~ x | w")
        {
            Family = Family.Parse(family, family == "t" ? 5 : null),
            Estimator = Estimator.MaximumLikelihood,
        };
        double Moved(int row, double by) =>
            model.Fit(Data.With("y", Data.Numbers("y").Select((y, i) => i == row ? y + by : y))).Fitted()[row];
        Assert.All(new[] { 0, 17, 59 }, row =>
            Near((Moved(row, 5e-4) - Moved(row, -5e-4)) / 1e-3, model.Fit(Data).Leverage()[row], 1e-4)
        );
    }

    [Fact]
    public void Total_influence_is_the_curvature_of_the_likelihood_displacement()
    {
        var model = new PowerLogitModel("y ~ x | w") { Lambda = 2 };
        var fit = model.Fit(Data);
        var nudged = (model with { Weights = "n" }).Fit(
            Data.With("n", Enumerable.Range(0, 60).Select(i => i == 5 ? 1.01 : 1))
        );
        var displacement =
            2
            * (
                fit.LogLikelihood
                - fit.Surface()
                    .Evaluate([.. nudged.Coefficients.Select(coefficient => coefficient.Estimate)])
                    .LogLikelihood
            );
        Relative(2 * displacement / 1e-4, fit.Influence().Total[5], 0.01);
        Near(1, fit.Influence().MaxDirection.Sum(h => h * h), 1e-12);
    }

    [Fact]
    public void Without_a_variance_only_the_standardized_residual_is_missing()
    {
        var (fit, reasons) = (
            new PowerLogitModel("y ~ x") { Family = Family.StudentT(2) }.Fit(Data),
            new List<string>()
        );
        var frame = fit.Diagnostics(unavailable: reasons.Add);
        Assert.Equal(
            ["standardizedResidual"],
            frame.ColumnKeys.Where(name => frame.GetColumn<double>(name).ValueCount < 60)
        );
        Assert.Contains("variance ξ", Assert.Single(reasons), StringComparison.Ordinal);
        Assert.Contains("Converged", fit.Summary(), StringComparison.Ordinal);
    }

    [Fact]
    public void Refitting_without_rows_equals_dropping_them()
    {
        var deletion = Samples.EngelFit.RefitWithout(59, 138);
        SameFit((Samples.EngelFit.Model with { WithoutRows = [59, 138] }).Fit(Samples.Engel), deletion.Fit);
        Assert.All(deletion.Changes, change =>
            Near(
                (change.After.Estimate - change.Before.Estimate) / change.Before.StandardError,
                change.InStandardErrors,
                1e-12
            )
        );
        Refused(ProblemKind.BadArgument, () => deletion.Fit.RefitWithout(59), "row 59");
        Refused(ProblemKind.UnknownColumn, () => Samples.EngelFit.Influence(new("income")), "'log(income)'");
    }

    [Theory]
    [InlineData(Residual.Quantile)]
    [InlineData(Residual.Deviance)]
    [InlineData(Residual.Standardized)]
    public void An_envelope_holds_a_right_model_and_not_a_wrong_one_on_any_number_of_threads(Residual kind)
    {
        var table = Samples.Simulated(200, 3, Family.StudentT(2.5));
        Envelope Of(Family family, int threads) =>
            new PowerLogitModel("y ~ x | w") { Family = family, Threads = threads }
                .Fit(table)
                .Envelope(kind, new(59, 11));
        static int Outside(Envelope envelope) =>
            envelope.Points.Count(point => point.Residual < point.Lower || point.Residual > point.Upper);
        var right = Of(Family.StudentT(2.5), 1);
        Assert.Equal(right.Points, Of(Family.StudentT(2.5), 3).Points);
        Assert.InRange(Outside(right), 0, 25);
        Assert.InRange(Outside(Of(Family.Normal, 2)), 50, 200);
    }
}
