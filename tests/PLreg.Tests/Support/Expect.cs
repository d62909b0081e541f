namespace PLreg.Tests;

/// <summary>Assertions that tests share.</summary>
internal static class Expect
{
    public static void Near(double? expected, double? actual, double absolute, string what = "")
    {
        if (!(Equals(expected, actual) || Math.Abs((expected - actual) ?? double.NaN) <= absolute))
            Assert.Fail($"{what} is {actual:R}, expected {expected:R} within {absolute:G3}");
    }

    public static void Relative(double? expected, double? actual, double tolerance, string what = "") =>
        Near(expected, actual, tolerance * Math.Abs(expected ?? 0), what);

    public static void AllNear(
        IEnumerable<double> expected,
        IEnumerable<double> actual,
        double absolute,
        string what = ""
    )
    {
        Assert.Equal(expected.Count(), actual.Count());
        foreach (var (index, (want, got)) in expected.Zip(actual).Index())
            Near(want, got, absolute, $"{what}[{index}]");
    }

    /// <summary>The same estimates and errors, in units of the errors.</summary>
    public static void SameFit(FittedModel expected, FittedModel actual, double tolerance = 1e-5)
    {
        Assert.True(expected.Converged && actual.Converged);
        Assert.Equal(expected.Coefficients.Count, actual.Coefficients.Count);
        foreach (var (want, got) in expected.Coefficients.Zip(actual.Coefficients))
        {
            Near(want.Estimate, got.Estimate, tolerance * (want.StandardError ?? 0), want.Term);
            Relative(want.StandardError, got.StandardError, 10 * tolerance, want.Term + " error");
        }
    }

    public static PLregException Refused(ProblemKind kind, Func<object?> request, params string[] phrases)
    {
        var refusal = Assert.Throws<PLregException>(request);
        Assert.True(refusal.Kind == kind, $"Refused as {refusal.Kind}, expected {kind}: {refusal.Message}");
        Assert.All(phrases, phrase =>
            Assert.True(
                refusal.Message.Contains(phrase, StringComparison.Ordinal),
                $"'{phrase}' is not in: {refusal.Message}"
            )
        );
        return refusal;
    }
}
