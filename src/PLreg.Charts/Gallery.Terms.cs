namespace PLreg.Charts;

public sealed partial class Gallery
{
    private const int MostFactorsWithMeans = 4;

    private readonly List<AdjustedMeans> means = [];

    /// <summary>The adjusted means that are drawn, for the report's tables.</summary>
    internal IReadOnlyList<AdjustedMeans> Means => means;

    private void AddMeans(ModelFit fit)
    {
        foreach (var (index, factor) in fit.MeansFactors.Take(MostFactorsWithMeans).Index())
        {
            try
            {
                means.Add(fit.Means(factor));
            }
            catch (PLregException refusal)
                when (refusal.Kind is ProblemKind.Unavailable or ProblemKind.NotConverged or ProblemKind.TooLarge)
            {
                notes.Add($"Not drawn: Adjusted means by {factor}. {refusal.Message}");
                continue;
            }

            Add(
                FileName($"means-{index + 1}", factor),
                $"Adjusted means by {factor}",
                "Other factors are averaged equally, and covariates are at their means. Levels may differ even where their intervals overlap: the contrasts tell.",
                () => Plots.Means(means[^1])
            );
        }
    }
}
