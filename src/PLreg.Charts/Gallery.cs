using OxyPlot;

namespace PLreg.Charts;

/// <summary>A plot with what a reader needs to know of it.</summary>
/// <param name="Name">A name that is safe for a file.</param>
/// <param name="Title">What it shows.</param>
/// <param name="Reading">A sentence on how to read it.</param>
/// <param name="Plot">The plot.</param>
public sealed record Figure(string Name, string Title, string Reading, PlotModel Plot);

/// <summary>What a gallery or a report draws.</summary>
public sealed record GalleryOptions
{
    /// <summary>The residual to plot.</summary>
    public Residual Residual { get; init; }

    /// <summary>The envelope's replicates: by default 199, or 39 beyond 20,000 rows.</summary>
    public int? Replicates { get; init; }

    /// <summary>The envelope's seed.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>What the influence plots disturb.</summary>
    public Perturbation Perturbation { get; init; }

    /// <summary>The covariates to plot the response along: by default the formula's first four.</summary>
    public IReadOnlyList<string>? Covariates { get; init; }

    /// <summary>Rows without which the median is refitted and overlaid on the covariate plots.</summary>
    public IReadOnlyList<int> Without { get; init; } = [];

    /// <summary>Other fits of the same responses, to add to the distribution plots.</summary>
    public IReadOnlyList<ModelFit> Others { get; init; } = [];
}

/// <summary>Every figure that applies to a fit.</summary>
public sealed partial class Gallery
{
    private readonly List<Figure> figures = [];
    private readonly List<string> notes = [];

    private Gallery() { }

    /// <summary>The figures, in reading order.</summary>
    public IReadOnlyList<Figure> Figures => figures;

    /// <summary>Why any figure is missing, and what a reader of the others should know.</summary>
    public IReadOnlyList<string> Notes => notes;

    /// <summary>Draws the figures. The progress is that of the envelope's refits.</summary>
    public static Gallery Of(
        ModelFit fit,
        GalleryOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        var gallery = new Gallery();
        gallery.AddCovariates(fit, options);
        gallery.AddMeans(fit);
        gallery.AddSmooths(fit);
        gallery.AddGroups(fit);
        gallery.AddDistributions(fit, [.. options.Others]);
        gallery.Add(
            "envelope",
            "Normal probability plot",
            "Each point is inside the band with the probability in the legend if the model is right; a long run outside it means that the shape is wrong.",
            () =>
            {
                var envelope = fit.Envelope(
                    options.Residual,
                    new(options.Replicates ?? (fit.Observations > 20_000 ? 39 : 199), options.Seed),
                    progress,
                    cancellation
                );
                gallery.notes.AddRange(envelope.Notes);
                if (envelope.Failed > 0)
                {
                    gallery.notes.Add(
                        $"{envelope.Failed} of the envelope's {envelope.Replicates} replicates could not be refitted, and are left out of its band."
                    );
                }

                return Plots.NormalProbability(envelope);
            }
        );
        gallery.AddDiagnostics(fit, options);
        gallery.AddProfiles(fit);
        return gallery;
    }

    private void AddCovariates(ModelFit fit, GalleryOptions options)
    {
        var factors = fit.FigureData.Factors;

        // A factor that only names groups is shown by their effects.
        List<string> all = [.. fit.FigureData.Covariates.Except(fit.FigureData.Groupings)];
        var population = fit.Random.Count > 0 ? " over the whole population of groups" : "";
        foreach (var (index, name) in (options.Covariates ?? all.Take(4)).Index())
        {
            var file = FileName($"covariate-{index + 1}", name);
            var others = all.Count > 1 ? ", with the other covariates at their median or commonest level" : "";
            if (factors.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                Add(
                    file,
                    $"Response by {name}",
                    "Each box spans the middle half of a level's responses, and the line in it is their median.",
                    () => Plots.ByLevel(fit, name)
                );
            }
            else
            {
                Add(
                    file,
                    $"Fit along {name}",
                    $"The bands hold half and nine tenths of the responses that the model expects{population}{others}.",
                    () =>
                        Plots.Bands(
                            fit,
                            name,
                            options.Without.Count > 0
                                ?
                                [
                                    [.. options.Without],
                                ]
                                : []
                        )
                );
            }
        }
    }

    private void AddSmooths(ModelFit fit)
    {
        const int most = 24;
        Smooth[] all = [.. fit.Smooths.Where(smooth => smooth.Covariates.Count > 0)];
        if (all.Length > 0)
            notes.Add("The envelope draws around the fitted smooths, and each refit chooses their smoothness again.");
        if (all.Length > most)
            notes.Add($"Only the first {most} of the {all.Length} smooths are drawn.");
        foreach (var (index, smooth) in all.Take(most).Index())
        {
            Add(
                FileName($"smooth-{index + 1}", smooth.Term[1..]),
                $"{smooth.Term} in the {smooth.Part} part",
                smooth.Covariates.Count == 1
                    ? "The curve is what this term adds on the link's scale. Partial residuals should scatter evenly about it; a bend that it misses calls for a larger k."
                    : "The colour is what this term adds on the link's scale. Trust it where there are rows; far from them the map is blank.",
                () => Plots.Smooth(fit, smooth)
            );
        }
    }

    private void AddGroups(ModelFit fit)
    {
        if (fit.Random.Count == 0)
            return;

        notes.Add(
            "Fitted values, residuals and fitted distributions include each row's own group's predicted effects. "
                + "The envelope draws new effects, and bands along a covariate are for the whole population of groups."
        );
        var all = new Lazy<IReadOnlyList<GroupEffect>>(fit.GroupEffects);
        foreach (var (index, effect) in fit.Random.Where(parameter => parameter.IsStandardDeviation).Index())
        {
            var what = $"{effect.Terms[0]} by {effect.Group}, in the {effect.Part} part";
            var sampled = effect.Groups > Plots.MostDrawnGroups ? " An even sample and the extremes are drawn." : "";
            var drawn = Add(
                FileName($"groups-{index + 1}", effect.Group),
                $"Effects of the groups: {what}",
                $"A group whose interval misses the dashed line differs from the average group. Effects are on the link's scale.{sampled}",
                () => Plots.GroupEffects(all.Value, effect, 0.95)
            );

            // The band of a normal plot is for independent effects.
            if (drawn && !fit.Random.Any(other => other.IsAutocorrelation && other.Terms.SequenceEqual(effect.Terms)))
            {
                Add(
                    FileName($"groups-normality-{index + 1}", effect.Group),
                    $"Normality of the effects: {what}",
                    "Normal effects follow the dashed line. A bend means skewness, steps suggest a missing covariate of the groups, and a far point is an unusual group.",
                    () => Plots.GroupNormality(all.Value, effect)
                );
            }
        }
    }

    private void AddDistributions(ModelFit fit, ModelFit[] others)
    {
        notes.AddRange(others.SelectMany(fit.Describe().NotesAgainst).Distinct());
        Add(
            "histogram",
            "Histogram and fitted density",
            "The curve, which averages the rows' fitted densities, should follow the bars.",
            () => Plots.Histogram(fit, others)
        );
        Add(
            "cdf",
            "Empirical and fitted distribution",
            "A gap between the steps and the curve shows where the model has too much or too little probability.",
            () => Plots.Cdfs(fit, others)
        );
        Add(
            "quantile-discrepancy",
            "Relative quantile discrepancy",
            "Values near 0 mean that the model reproduces that quantile of the data; 0.1 is a tenth too high.",
            () => Plots.QuantileDiscrepancies(fit, others)
        );
    }

    private void AddDiagnostics(ModelFit fit, GalleryOptions options)
    {
        Add(
            "residuals-by-row",
            "Residuals by row",
            "Look for single far points, and for drift along the order of the file.",
            () => Plots.ResidualsByRow(fit, options.Residual)
        );
        if (fit.Smooths.Count > 0 || fit.Random.Any(parameter => parameter.IsAutocorrelation))
        {
            Add(
                "autocorrelation",
                "Autocorrelation of the residuals",
                "Points outside the band show a dependence that the model lacks. Along a series' time, the residuals include its effects.",
                () => Plots.Autocorrelation(fit)
            );
        }

        if (fit.PseudoR2 is not null)
        {
            Add(
                "residuals-by-predictor",
                "Residuals by linear predictor",
                "A bend suggests a missing term or another link; a funnel suggests a term in the second part.",
                () => Plots.ResidualsByPredictor(fit, options.Residual)
            );
            Add(
                "observed-fitted",
                "Observed against fitted",
                "The points should scatter about the dashed line, on which the two are equal.",
                () => Plots.ObservedAgainstFitted(fit)
            );
        }

        Add(
            "hmax",
            "Local influence",
            "The highest rows are those whose joint disturbance would move the estimates most.",
            () => Plots.MaxDirection(fit, options.Perturbation)
        );
        Add(
            "total-influence",
            "Total local influence",
            "A row far above the rest moves the estimates by itself; refit without it to see how far.",
            () => Plots.TotalInfluence(fit, options.Perturbation)
        );
        Add(
            "leverage",
            "Generalized leverage",
            "A high row pulls its own fitted value towards its response, usually because its covariates are unusual.",
            () => Plots.Leverage(fit)
        );
        if (fit.Lambda is not null)
        {
            Add(
                "weights",
                "Weights",
                "Rows with a small weight count for little in the median's estimates; the normal generator weighs all alike.",
                () => Plots.Weights(fit, options.Residual)
            );
        }
    }

    private void AddProfiles(ModelFit fit)
    {
        if (fit.LambdaStatus is not (LambdaStatus.Absent or LambdaStatus.Fixed))
        {
            if (fit.Model.Cluster is not null)
                notes.Add("The profile of λ ignores the clusters, and treats the rows as independent.");
            else if (fit.Model.Covariance == Covariance.Robust)
                notes.Add("The profile of λ ignores the robust covariance, and assumes that the model is right.");
            Add(
                "lambda-profile",
                "Profile of λ",
                "The data allow each λ at which the maximized curve is above the dashed line; 0 is the log-log model and 1 the GJS model.",
                () => Plots.LambdaProfile(fit)
            );
        }

        if (fit.ZetaCurve.Count > 0)
        {
            Add(
                "zeta-upsilon",
                "Υ against ζ",
                "Lower is better, and a flat stretch means that the choice of ζ matters little there.",
                () => Plots.ZetaCurve(fit)
            );
            Add(
                "zeta-likelihood",
                "Likelihood against ζ",
                "Higher is better, and values within about 2 of the top fit equally well.",
                () => Plots.ZetaCurve(fit, ZetaCriterion.Likelihood)
            );
        }
    }

    private static string FileName(string stem, string name) =>
        $"{stem}-{string.Concat(name.Where(char.IsAsciiLetterOrDigit).Take(40))}".TrimEnd('-');

    private bool Add(string name, string title, string reading, Func<PlotModel> draw)
    {
        try
        {
            figures.Add(new(name, title, reading, draw()));
            return true;
        }
        catch (PLregException refusal) when (refusal.Kind is ProblemKind.Unavailable or ProblemKind.NotConverged)
        {
            notes.Add($"Not drawn: {title}. {refusal.Message}");
            return false;
        }
    }
}
