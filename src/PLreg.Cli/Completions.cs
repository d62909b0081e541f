using System.CommandLine;

namespace PLreg.Cli;

/// <summary>Tells a shell how a command line could go on.</summary>
internal static class Completions
{
    /// <summary>The options whose value is one of a few words. One that two commands read differently follows its command.</summary>
    internal static readonly Dictionary<string, string> Choices = new()
    {
        ["--family"] = "normal t logistic1 logistic2 pe slash hyperbolic sinh-normal beta",
        ["--zeta"] = "auto estimate",
        ["--zeta-by"] = "upsilon likelihood",
        ["--estimator"] = "pml ml",
        ["--link"] = "logit probit cloglog loglog cauchit",
        ["--sigma-link"] = "log sqrt identity",
        ["--boundary"] = "separate ordered",
        ["--integration"] = "auto quadrature laplace",
        ["--covariance"] = "observed robust",
        ["--df"] = "auto adjusted inf",
        ["--intervals"] = "wald profile calibrated",
        ["--resampling"] = "parametric rows clusters",
        ["--residual"] = "quantile deviance standardized",
        ["--adjust"] = "tukey holm none",
        ["--over"] = "rows grid",
        ["--contrasts"] = "pairs control sequential none",
        ["means --of"] = "mean median zero one",
        ["profile --of"] = "lambda zeta",
        ["--delimiter"] = "comma semicolon tab bar space",
        ["--dates"] = "dmy mdy ymd",
    };

    public static Command Build(Command root, Terminal terminal)
    {
        var line = new Argument<string>("LINE") { Description = "The command line, up to the cursor." };
        var command = new Command("complete", "List the ways to finish a command line's last word, for a shell.")
        {
            line,
            new System.CommandLine.Help.HelpOption(),
        };
        command.SetAction(parsed =>
        {
            foreach (var word in Of(root, parsed.GetValue(line)!))
                terminal.Output.WriteLine(word);
        });
        return command;
    }

    /// <summary>None where a file's name could stand, so that the shell offers its own.</summary>
    private static IEnumerable<string> Of(Command root, string line)
    {
        var typed = line[(line.LastIndexOf(' ') + 1)..];
        var before = line[..^typed.Length].Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var command = before.Length < 2 ? root : root.Subcommands.FirstOrDefault(verb => verb.Name == before[1]);
        var options = command?.Options.Select(option => option.Name) ?? [];
        var offered =
            typed.StartsWith('-') ? options
            : command == root ? root.Subcommands.Select(verb => verb.Name)
            : options.Contains(before[^1]) ? (Choices.GetValueOrDefault($"{before[1]} {before[^1]}") ?? Choices.GetValueOrDefault(before[^1]))?.Split(' ') ?? []
            : [];
        return offered.Where(word => word.StartsWith(typed, StringComparison.Ordinal)).Order(StringComparer.Ordinal);
    }
}
