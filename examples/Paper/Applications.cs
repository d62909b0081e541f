using PLreg.IO;
using static PLreg.Paper.Markdown;

namespace PLreg.Paper;

/// <summary>Section 6 of the paper. Each fit uses the paper's ζ; the strings are its printed figures.</summary>
internal static class Applications
{
    private const string FullBats = "percentfat ~ days + sex + factor(year) | days + sex + factor(year)";

    public static void Employment(string folder)
    {
        var table = TableFile.Read(Path.Combine(folder, "employment.csv"));
        (string Family, double? Zeta, double? Lambda, string Printed)[] models =
        [
            ("beta", null, null, "0.82 0.07|5.43 0.54||0.80|0.84|0.15|-286.00"),
            ("normal", null, 1, "0.88 0.01|1.42 0.07||0.86|0.90|0.22|-255.20"),
            ("t", 4.56, 1, "0.85 0.01|1.19 0.08||0.83|0.88|0.21|-248.63"),
            ("pe", 1.44, 1, "0.85 0.01|1.46 0.09||0.83|0.88|0.21|-249.88"),
            ("sinh-normal", 0.53, 1, "0.88 0.01|5.54 0.26||0.86|0.90|0.23|-255.05"),
            ("normal", null, null, "0.84 0.01|2.43 0.12|9.41 0.75|0.81|0.86|0.07|-306.54"),
            ("t", 100, null, "0.84 0.01|2.41 0.12|9.44 0.76|0.81|0.86|0.07|-305.98"),
            ("pe", 2.69, null, "0.84 0.01|2.38 0.10|9.16 0.65|0.81|0.86|0.05|-310.81"),
            ("sinh-normal", 0.97, null, "0.84 0.01|5.31 0.23|9.06 0.63|0.81|0.86|0.06|-310.63"),
        ];
        Header(
            "Employment in non-agricultural sectors",
            "Model",
            "μ",
            "σ",
            "λ",
            "μ from",
            "μ to",
            "Υ",
            "AIC",
            "Our ζ (its Υ)"
        );
        foreach (var (family, zeta, lambda, text) in models)
        {
            var model = new PowerLogitModel("nonagri ~ 1") { Family = Family.Parse(family, zeta), Lambda = lambda };
            var (fit, printed) = (model.Fit(table), text.Split('|'));
            var (mu, sigma, (lower, upper)) = (fit.Fitted()[0], fit.Sigma()[0], fit.WaldIntervals()[0]!.Value);
            Row(
                family == "beta" ? family : $"{(lambda is null ? "PL" : "GJS")}-{model.Family}",
                Beside(mu, mu * (1 - mu) * fit.Coefficients[0].StandardError, printed[0]),
                Beside(sigma, sigma * fit.Coefficients[1].StandardError, printed[1]),
                Beside(fit.Coefficients[^1].Estimate, fit.Coefficients[^1].StandardError, printed[2]),
                Beside(1 / (1 + Math.Exp(-lower)), printed[3]),
                Beside(1 / (1 + Math.Exp(-upper)), printed[4]),
                Beside(fit.Upsilon, printed[5]),
                Beside(fit.Aic, printed[6]),
                OwnZeta(fit, table)
            );
        }
    }

    public static void Firms(string folder)
    {
        var table = TableFile.Read(Path.Combine(folder, "firm.csv"));
        var varying = new PowerLogitModel("firmcost ~ indcost + sizelog | indcost + sizelog")
        {
            Family = Family.Slash(1.88),
        }.Fit(table);
        var constant = new PowerLogitModel("firmcost ~ indcost + sizelog") { Family = Family.Slash(2.29) }.Fit(table);
        Coefficients(
            "Firm cost",
            table,
            "PL",
            [
                (varying, "3.822 0.987|2.312 0.806|-0.908 0.119|-0.569 0.755|0.366 0.541|0.074 0.092|2.035 0.203||"),
                (constant, "3.867 0.983|2.133 0.569|-0.905 0.111|0.133 0.093|1.788 0.177||"),
            ]
        );
        Console.WriteLine(
            $"\nWith constant dispersion, firm {Largest(constant.Residuals(Residual.Standardized))} [15] has the largest residual, "
                + $"firm {Largest(constant.Influence().MaxDirection)} [10] the largest influence and firm {Largest(constant.Leverage())} [10] the largest leverage."
        );
    }

    public static void Bats(string folder)
    {
        var table = TableFile.Read(Path.Combine(folder, "bats.csv"));
        ModelFit Fit(Family family, double? lambda) =>
            new PowerLogitModel(FullBats) { Family = family, Lambda = lambda }.Fit(table);
        Coefficients(
            "Body fat of bats: power logit models",
            table,
            "PL",
            [
                (
                    Fit(Family.Normal, null),
                    "-1.153 0.067|-0.009 0.001|-0.032 0.053|0.504 0.058|-1.966 0.180|0.001 0.001|-0.287 0.115|0.109 0.132|0.001 0.065|0.053|-628.8"
                ),
                (
                    Fit(Family.PowerExponential(1.6), null),
                    "-1.154 0.063|-0.009 0.001|-0.049 0.054|0.517 0.061|-1.931 0.199|0.001 0.001|-0.296 0.129|0.119 0.148|0.008 0.072|0.052|-627.4"
                ),
                (
                    Fit(Family.Hyperbolic(5.5), null),
                    "-1.152 0.065|-0.009 0.001|-0.039 0.053|0.511 0.059|-1.206 0.183|0.000 0.001|-0.298 0.126|0.118 0.144|0.000 0.056|0.050|-627.7"
                ),
                (
                    Fit(Family.SinhNormal(0.52), null),
                    "-1.153 0.067|-0.009 0.001|-0.028 0.053|0.499 0.058|-0.600 0.158|0.001 0.001|-0.283 0.108|0.102 0.124|0.001 0.046|0.057|-628.9"
                ),
            ]
        );
        Coefficients(
            "Body fat of bats: log-log models",
            table,
            "log-log",
            [
                (
                    Fit(Family.Normal, 0),
                    "-1.153 0.067|-0.009 0.001|-0.032 0.053|0.504 0.058|-1.967 0.166|0.001 0.001|-0.287 0.115|0.109 0.131|0.054|-630.8"
                ),
                (
                    Fit(Family.PowerExponential(1.6), 0),
                    "-1.152 0.058|-0.009 0.001|-0.049 0.054|0.517 0.060|-1.940 0.185|0.001 0.001|-0.295 0.128|0.120 0.148|0.052|-629.4"
                ),
                (
                    Fit(Family.Hyperbolic(5.5), 0),
                    "-1.152 0.065|-0.009 0.001|-0.039 0.054|0.511 0.059|-1.206 0.181|0.000 0.001|-0.298 0.126|0.118 0.144|0.050|-629.7"
                ),
                (
                    Fit(Family.SinhNormal(0.52), 0),
                    "-1.153 0.067|-0.009 0.001|-0.028 0.053|0.499 0.058|-0.601 0.157|0.001 0.001|-0.283 0.108|0.102 0.124|0.057|-630.9"
                ),
            ]
        );

        var reduced = new PowerLogitModel("percentfat ~ days + factor(year) | sex") { Lambda = 0 }.Fit(table);
        Coefficients(
            "Body fat of bats: the reduced model",
            table,
            "log-log",
            [(reduced, "-1.170 0.063|-0.009 0.001|0.496 0.056|-1.849 0.073|-0.288 0.115||")]
        );
        var ratio = Fit(Family.Normal, 0).Test(reduced).LikelihoodRatio;
        Console.WriteLine(
            $"\nAgainst the full model the likelihood ratio is {Beside(ratio.Statistic, "1.4")}, with p = {Beside(ratio.PValue, "0.29")}. "
                + $"Bat {Largest(reduced.Influence().MaxDirection)} [31] has the largest influence."
        );
    }

    /// <summary>The printed figures are each coefficient with its error, then Υ and the AIC.</summary>
    private static void Coefficients(string title, Table table, string prefix, (ModelFit Fit, string Printed)[] models)
    {
        Header(title, ["Term", .. models.Select(model => $"{prefix}-{model.Fit.Model.Family}")]);
        void Line(string name, Func<ModelFit, string[], string> cell)
        {
            string[] cells = [.. models.Select(model => cell(model.Fit, model.Printed.Split('|')))];
            if (cells.Any(text => text != ""))
                Row([name, .. cells]);
        }

        foreach (var term in models[0].Fit.Coefficients)
        {
            Line($"{term.Part} {term.Term}", (fit, printed) =>
                string.Concat(
                    fit.Coefficients.Zip(printed)
                        .Where(pair => (pair.First.Part, pair.First.Term) == (term.Part, term.Term))
                        .Select(pair => Beside(pair.First.Estimate, pair.First.StandardError, pair.Second))
                )
            );
        }

        Line("Υ", (fit, printed) => Beside(fit.Upsilon, printed[^2]));
        Line("AIC", (fit, printed) => Beside(fit.Aic, printed[^1]));
        Line("Our ζ (its Υ)", (fit, _) => OwnZeta(fit, table));
    }

    private static string OwnZeta(ModelFit fit, Table table) =>
        fit.Zeta is not null && (fit.Model with { Family = Family.Parse(fit.Family) }).Fit(table) is var own
            ? $"{own.Zeta} ({own.Upsilon:F4} against {fit.Upsilon:F4})"
            : "";

    private static int Largest(IEnumerable<double> values) => 1 + values.Index().MaxBy(row => Math.Abs(row.Item)).Index;
}
