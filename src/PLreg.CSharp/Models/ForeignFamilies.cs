using static PLreg.Bridge;

namespace PLreg;

/// <summary>What to write for the families of R's packages.</summary>
internal static class ForeignFamilies
{
    public static Core.Message? Instead(string name) =>
        name.ToLowerInvariant() switch
        {
            "be" or "beo" or "betar" or "betareg" or "beta_family" =>
                "Use beta, whose parameters are the mean and the precision.",
            "beinf" or "beinf0" or "beinf1" or "bezi" or "beoi" or "zero_inflated_beta" or "zero_one_inflated_beta" =>
                "Use beta, with a third part of the formula for the zeros and ones, as in y ~ x | 1 | 1.",
            "ordbeta" or "ordbetareg" => Say($"Use beta, with ordered boundaries ({Setting.OrderedBoundaries})."),
            "logitno" or "logitnormal" or "logit-normal" => Say($"Use normal, with λ fixed at 1 ({new Remedy(Setting.Lambda, 1)})."),
            "student" or "studentt" or "student-t" or "t_family" or "scat" => "Use t.",
            "gaussian" =>
                Say($"normal is the power logit model with normal tails. With λ fixed at 1 ({new Remedy(Setting.Lambda, 1)}), logit(y) is Gaussian."),
            "binomial" or "quasibinomial" or "betabinomial" or "bi" or "bb" =>
                "Counts out of a total need a likelihood of your own, which is written in F# or C#.",
            _ => (Core.Message?)null,
        };
}
