using System.CommandLine;

namespace PLreg.Cli;

internal sealed class ProfileVerb()
    : FittingVerb(
        "profile",
        "Print the profile of lambda, or the curve by which zeta is chosen, as CSV.",
        "engel.csv \"foodshare ~ log(income)\" --family t --of zeta"
    )
{
    private readonly Option<string?> parameter = Options.Text("--of", "NAME", "lambda (default) or zeta.");
    private readonly Option<string?> values = Options.Text(
        "--at",
        "X,Y",
        "The values of lambda; by default a grid around the estimate."
    );

    protected override IEnumerable<Option> Own => [parameter, values];

    protected override int Run(ParseResult parsed, Terminal terminal)
    {
        var (ofZeta, lambdas) = (parsed.Choice(parameter, ("lambda", false), ("zeta", true)), parsed.Numbers(values));
        if (ofZeta && (lambdas.Length > 0 || ReadModel(parsed).Family.ZetaRange is null))
        {
            throw new UsageException(
                "The curve of zeta needs a family with a zeta, such as --family t, and neither --zeta nor --at."
            );
        }

        var fit = Announced(Fit(parsed, terminal), terminal);
        terminal.WriteCsv(
            ofZeta
                ? fit.ZetaTable()
                : terminal.WithProgress("Profile", progress =>
                    fit.LambdaProfile(lambdas.Length > 0 ? lambdas : null, progress).ProfileTable()
                )
        );
        return Tool.Done;
    }
}
