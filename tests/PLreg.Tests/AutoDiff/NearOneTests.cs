namespace PLreg.Tests;

public class NearOneTests
{
    [Theory]
    [InlineData("logit", 28)]
    [InlineData("probit", 7)]
    [InlineData("cloglog", 3.3)]
    [InlineData("loglog", 28)]
    [InlineData("cauchit", 1e11)]
    public void The_closed_forms_keep_their_digits_where_the_median_is_near_one(string link, double intercept)
    {
        var random = new Random(1);
        var table = new Table()
            .With("x", Enumerable.Range(0, 60).Select(_ => random.NextDouble() - 0.5))
            .With("y", Enumerable.Range(0, 60).Select(_ => 1 - 1e-12 * Math.Exp(2 * random.NextDouble() - 1)));
        var surface = new PowerLogitModel("y ~ x | x") { Link = Link.Parse(link) }.Surface(table);
        var found = surface.VerifyDerivatives([intercept, 0.1, -0.3, 0.2, 1.5]);
        Assert.True(found.LargestFromClosedForms < 1e-9, found.ToString());
    }
}
