namespace PLreg.Cli;

/// <summary>
/// A small fit spends nearly all of its time loading and compiling code. So while the arguments and the file are read,
/// another thread goes through the later stages on a toy, and its results are thrown away.
/// </summary>
internal static class Rehearsal
{
    public static void Start(string[] arguments)
    {
        if (Environment.ProcessorCount > 1 && Suits(arguments))
            new Thread(() => Fit().Summary()) { IsBackground = true }.Start();
    }

    /// <summary>Whether there is a formula to fit, and no limit on the threads.</summary>
    public static bool Suits(string[] arguments) =>
        Array.Exists(arguments, argument => argument.Contains('~') && !argument.StartsWith("~/", StringComparison.Ordinal))
        && !Array.Exists(arguments, argument => argument.StartsWith("--threads", StringComparison.Ordinal));

    /// <summary>It has no terms and no search for λ, which the real fit can prepare meanwhile.</summary>
    public static ModelFit Fit()
    {
        var y = new double[32];
        for (var row = 0; row < y.Length; row++)
            y[row] = 0.5 + 0.3 * Math.Sin(row);
        return new PowerLogitModel("y ~ 1") { Lambda = 1, Threads = 1 }.Fit(new Table().With("y", y));
    }
}
