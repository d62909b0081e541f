namespace PLreg.Charts;

/// <summary>Describes a fitted model to a reader who has not seen its formula.</summary>
internal static class ModelInWords
{
    public static string Sentences(FittedModel fit)
    {
        var state = fit.Inner.State;
        var (lower, upper) = (Core.Words.number(fit.Model.Bounds.Lower), Core.Words.number(fit.Model.Bounds.Upper));
        var distribution = state.Law.Kind is Core.LawKind.PowerLogitKind law
            ? $"a power logit distribution with the {law.powerLogit.Generator} generator and skewness λ = {Core.Layout.digits(3, fit.Lambda!.Value)}"
            : $"a {fit.Family} distribution";
        var subjects = state
            .Law.Parts.Select(part => $"Its {part}")
            .Concat(
                (state.Schema.Parts.Length > state.Law.Parts.Length + 1 ? [lower, upper] : (string[])["on a bound"]).Select(
                    place => $"The chance of a value exactly {place}"
                )
            );
        var parts = subjects.Zip(state.Schema.Parts, (subject, terms) =>
            Core.TermsModule.columns(terms).Distinct().ToArray() is { Length: > 0 } columns
                ? $"{subject} depends on {Listed(columns)}."
                : $"{subject} is the same in every row."
        );
        return $"Between {lower} and {upper}, {Core.ExpressionModule.label(state.Schema.Response)} follows {distribution}. {string.Join(' ', parts)}";
    }

    /// <summary>Each linear predictor with its estimates.</summary>
    public static IEnumerable<string> Equations(FittedModel fit)
    {
        var state = fit.Inner.State;
        var parts = fit
            .Coefficients.Where(coefficient => coefficient.Part != "skewness" || fit.Lambda is null)
            .GroupBy(coefficient => coefficient.Part);
        return parts.Select(
            (part, index) =>
            {
                var link =
                    index == 0 ? state.Law.Link?.Value.Name
                    : index == 1 ? state.Law.DispersionLink?.Value.Name
                    : null;
                var left =
                    index >= state.Law.Parts.Length
                        ? $"log(P({Core.Words.number(part.Key == "zero" ? fit.Model.Bounds.Lower : fit.Model.Bounds.Upper)}) / P(between))"
                    : link is null or "identity" ? part.Key
                    : $"{link}({(index == 0 && fit.Model.Bounds != new Interval(0, 1) ? "rescaled " : "")}{part.Key})";
                var terms = part.Select(coefficient =>
                    $"{(coefficient.Estimate < 0 ? "−" : "+")} {Core.Layout.digits(4, Math.Abs(coefficient.Estimate))}{(coefficient.Term == Core.DesignModule.interceptName ? "" : " × " + coefficient.Term)}"
                );
                var offsets = state
                    .Schema.Parts[Math.Min(index, state.Schema.Parts.Length - 1)]
                    .Offsets.Select(offset => "+ " + Core.ExpressionModule.label(offset));
                var right = string.Join(' ', terms.Concat(offsets));
                return $"{left} = {(right[0] == '+' ? "" : "−")}{right[2..]}";
            }
        );
    }

    private static string Listed(string[] names) =>
        names.Length is 1 or > 8 ? Core.Words.some(names) : $"{string.Join(", ", names[..^1])} and {names[^1]}";
}
