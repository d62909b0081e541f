using System.CommandLine;
using System.Globalization;
using static PLreg.Cli.Options;

namespace PLreg.Cli;

/// <summary>The options that describe a model.</summary>
internal sealed class ModelOptions
{
    private readonly Option<string?> family = Text(
        "--family",
        "NAME",
        "normal (default), t, logistic1, logistic2, pe, slash, hyperbolic, sinh-normal or beta; also R's NO, TF, LO, PE, SLASH, Hyp, SN."
    );
    private readonly Option<string?> zeta = Text(
        "--zeta",
        "X",
        "The generator's extra parameter: auto (default, chosen by a search), estimate (with the rest), or a number."
    );
    private readonly Option<string?> zetaBy = Text(
        "--zeta-by",
        "NAME",
        "What chooses zeta: upsilon or likelihood. The default is upsilon, unless the model has latent terms."
    );
    private readonly Option<string?> zetaRange = Text("--zeta-range", "A,B", "The range in which zeta is sought.");
    private readonly Option<string?> lambda = Text(
        "--lambda",
        "X",
        "Fixes the skewness: 1 is GJS and 0 is log-log. Estimated by default."
    );
    private readonly Option<string?> estimator = Text(
        "--estimator",
        "NAME",
        "pml (penalized maximum likelihood, default) or ml."
    );
    private readonly Option<string?> link = Text(
        "--link",
        "NAME",
        "The median's link: logit (default), probit, cloglog, loglog or cauchit."
    );
    private readonly Option<string?> sigmaLink = Text(
        "--sigma-link",
        "NAME",
        "The dispersion's link: log (default), sqrt or identity."
    );
    private readonly Option<string?> bounds = Text(
        "--bounds",
        "A,B",
        "The response's bounds: 0,1 by default, or such as 0,100."
    );
    private readonly Option<string?> rounded = Text(
        "--rounded",
        "STEP",
        "The response was rounded to this step. For classes and limits, write interval(lower, upper) ~ …"
    );
    private readonly Option<string?> boundary = Text(
        "--boundary",
        "NAME",
        "Where responses on the bounds come from: separate (default, a formula part) or ordered (the first part)."
    );
    private readonly Option<string?> nonlinear = Text(
        "--nonlinear",
        "A=0,B=1",
        "Parameters with their starts. The first part is then arithmetic in them and the columns."
    );
    private readonly Option<string[]> parameter = Repeated(
        "--parameter",
        "FORMULA",
        "A linear formula for such a parameter, as in \"a ~ group\"."
    );
    private readonly Option<string?> weights = Text(
        "--weights",
        "COLUMN",
        "Weights that count rows: a column, or an expression in the columns."
    );
    private readonly Option<string?> samplingWeights = Text(
        "--sampling-weights",
        "COLUMN",
        "Survey weights or exposures, whose scale does not matter. They make the errors robust."
    );
    private readonly Option<string?> df = Text(
        "--df",
        "NAME",
        "Small-sample errors with t and F: auto (default, with random effects or a series), adjusted, or inf for z and chi-squared."
    );
    private readonly Option<string?> subset = Text(
        "--subset",
        "CONDITION",
        "The rows to use, such as \"year > 1980 & region != 'Pacific'\"."
    );
    private readonly Option<string?> drop = Text("--drop", "ROWS", "Row numbers to leave out, such as 1-20,25.");
    private readonly Option<string[]> reference = Repeated(
        "--reference",
        "COLUMN=LEVEL",
        "A factor's reference level."
    );
    private readonly Option<bool> reml = Flag("--reml", "Estimates the variances by restricted maximum likelihood.");
    private readonly Option<string?> integration = Text(
        "--integration",
        "NAME",
        "How random effects are integrated out: auto (default), quadrature or laplace."
    );
    private readonly Option<int?> threads = Whole("--threads", "The most threads to use. No result depends on it.");

    public Option<string?> Covariance { get; } = Text("--covariance", "NAME", "observed (default) or robust.");

    public Option<string?> Cluster { get; } =
        Text("--cluster", "COLUMN", "Makes the covariance robust within these clusters.");

    public IEnumerable<Option> OfFamily => [family, zeta, zetaBy, zetaRange, lambda];

    public IEnumerable<Option> Shared =>
        [
            estimator,
            link,
            sigmaLink,
            bounds,
            rounded,
            boundary,
            nonlinear,
            parameter,
            weights,
            samplingWeights,
            df,
            subset,
            drop,
            reference,
            reml,
            integration,
            threads,
        ];

    public PowerLogitModel Read(ParseResult parsed, string formula)
    {
        var model = new PowerLogitModel(formula)
        {
            Family = ReadFamily(parsed),

            Lambda = parsed.Number(lambda),
            Estimator = parsed.Choice(
                estimator,
                ("pml", Estimator.PenalizedMaximumLikelihood),
                ("ml", Estimator.MaximumLikelihood)
            ),
            Link = Link.Parse(parsed.GetValue(link) ?? "logit"),
            DispersionLink = DispersionLink.Parse(parsed.GetValue(sigmaLink) ?? "log"),
            Bounds = Pair(parsed, bounds) ?? new(0, 1),
            Rounded = parsed.Number(rounded),
            Boundary = parsed.Choice<Boundary>(boundary),
            Nonlinear = parsed.GetValue(nonlinear) is { } starts ? Array.ConvertAll(starts.Split(','), ReadStart) : [],
            Parameters = parsed.GetValue(parameter) ?? [],
            Weights = parsed.GetValue(weights),
            SamplingWeights = parsed.GetValue(samplingWeights),
            Df = parsed.Choice(df, ("auto", DfMethod.Auto), ("adjusted", DfMethod.Adjusted), ("inf", DfMethod.Infinite)),
            Subset = parsed.GetValue(subset),
            WithoutRows = parsed.Rows(drop),
            ReferenceLevels = References(parsed),
            Covariance = parsed.Choice<Covariance>(Covariance),
            Cluster = parsed.GetValue(Cluster),
            Reml = parsed.GetValue(reml),
            Integration = parsed.Choice<Integration?>(
                integration,
                ("auto", null),
                ("quadrature", Integration.Quadrature),
                ("laplace", Integration.Laplace)
            ),
            Threads = parsed.GetValue(threads) ?? Environment.ProcessorCount,
        };

        if (
            !model.Family.HasLambda
            && parsed.GetValue(estimator) is not null
            && model.Estimator == Estimator.PenalizedMaximumLikelihood
        )
        {
            throw new UsageException(
                $"The penalty is on lambda, which {model.Family.Name} regression lacks. Leave --estimator out, or use ml."
            );
        }

        if (
            (model.Cluster ?? model.SamplingWeights) is not null
            && parsed.GetValue(Covariance) is not null
            && model.Covariance == PLreg.Covariance.Observed
        )
        {
            throw new UsageException(
                $"{(model.Cluster is null ? samplingWeights : Cluster).Name} gives a robust covariance, which contradicts --covariance observed. Leave one out."
            );
        }

        if (model.Family.ZetaRange is null && parsed.GetValue(zetaBy) is not null)
        {
            throw new UsageException(
                $"--zeta-by chooses zeta, but {model.Family} leaves none to choose. Leave it out."
            );
        }

        return parsed.GetValue(zetaBy) is null ? model : model with { ZetaCriterion = parsed.Choice<ZetaCriterion>(zetaBy) };
    }

    private static Interval? Pair(ParseResult parsed, Option<string?> option) =>
        parsed.Numbers(option) switch
        {
            [] => null,
            [var lower, var upper] => new(lower, upper),
            _ => throw new UsageException($"{option.Name} needs two numbers with a comma between them, such as 0,100."),
        };

    private Family ReadFamily(ParseResult parsed)
    {
        var word = parsed.GetValue(zeta)?.ToLowerInvariant();
        var given = word is "auto" or "estimate" ? null : parsed.Number(zeta);
        var named = Family.Parse(parsed.GetValue(family) ?? "normal", given);
        named = Pair(parsed, zetaRange) is { } range ? named.WithZetaRange(range) : named;
        return word == "estimate" ? named.WithZetaEstimated() : named;
    }

    private static (string Name, double Start) ReadStart(string text) =>
        text.Split('=', StringSplitOptions.TrimEntries) is [{ Length: > 0 } name, var start]
        && double.TryParse(start, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? (name, value)
            : throw new UsageException(
                $"--nonlinear needs each parameter with a number to start from, such as a=0,b=1.5, but has '{text}'."
            );

    private Dictionary<string, string> References(ParseResult parsed)
    {
        var levels = new Dictionary<string, string>();
        foreach (var text in parsed.GetValue(reference) ?? [])
        {
            if (text.Split('=', 2) is not [var column, var level] || !levels.TryAdd(column, level))
                throw new UsageException($"--reference needs COLUMN=LEVEL, once for each column, but has '{text}'.");
        }

        return levels;
    }
}
