using PLreg.Cli;

namespace PLreg.Tests;

public class RehearsalTests
{
    [Fact]
    public void The_toy_fits_without_a_warning()
    {
        var fit = Rehearsal.Fit();
        Assert.True(fit.Converged);
        Assert.Empty(fit.Warnings);
    }

    [Theory]
    [InlineData(true, "fit", "data.csv", "y ~ x")]
    [InlineData(false, "fit", "data.csv", "y ~ x", "--threads", "1")]
    [InlineData(false, "predict", "~/model.json", "data.csv")]
    [InlineData(true, "each", "samples.csv", "~ group", "--responses", "sites.csv")]
    [InlineData(false, "--version")]
    public void Only_a_fit_with_no_limit_on_threads_is_rehearsed(bool expected, params string[] arguments) =>
        Assert.Equal(expected, Rehearsal.Suits(arguments));
}
