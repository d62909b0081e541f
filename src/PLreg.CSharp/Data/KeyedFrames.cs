using Deedle;

namespace PLreg;

/// <summary>
/// Lets a frame with row keys of any type go wherever a table does, and gives results by row under those keys.
/// </summary>
public static partial class KeyedFrames
{
    /// <inheritdoc cref="PowerLogitModel.Fit"/>
    public static ModelFit Fit<TKey>(
        this PowerLogitModel model,
        Frame<TKey, string> data,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => model.Fit(Table.FromFrame(data), progress, cancellation);

    /// <inheritdoc cref="PowerLogitModel.CompareFamilies"/>
    public static IReadOnlyList<Candidate> CompareFamilies<TKey>(
        this PowerLogitModel model,
        Frame<TKey, string> data,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => model.CompareFamilies(Table.FromFrame(data), progress, cancellation);

    /// <inheritdoc cref="PowerLogitModel.Validate"/>
    public static Validation Validate<TKey>(
        this PowerLogitModel model,
        Frame<TKey, string> data,
        Folding? folding = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => model.Validate(Table.FromFrame(data), folding, progress, cancellation);

    /// <inheritdoc cref="PowerLogitModel.ValidateFamilies"/>
    public static IReadOnlyList<Candidate> ValidateFamilies<TKey>(
        this PowerLogitModel model,
        Frame<TKey, string> data,
        Folding? folding = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => model.ValidateFamilies(Table.FromFrame(data), folding, progress, cancellation);

    /// <summary>Fits the model to the rows of each value of a column.</summary>
    public static ManyFits FitEach<TKey>(
        this PowerLogitModel model,
        Frame<TKey, string> data,
        string by,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => model.FitEach(Table.FromFrame(data), by, progress, cancellation);

    /// <summary>Fits the model to each response of a matrix, whose samples a column or the row keys name.</summary>
    public static ManyFits FitEach<TKey>(
        this PowerLogitModel model,
        Frame<TKey, string> data,
        ResponseMatrix responses,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => model.FitEach(Table.FromFrame(data), responses, progress, cancellation);

    /// <inheritdoc cref="PowerLogitModel.Surface"/>
    public static Surface Surface<TKey>(this PowerLogitModel model, Frame<TKey, string> data) =>
        model.Surface(Table.FromFrame(data));

    /// <inheritdoc cref="PowerLogitModel.NotesBeforeFit"/>
    public static IReadOnlyList<string> NotesBeforeFit<TKey>(this PowerLogitModel model, Frame<TKey, string> data) =>
        model.NotesBeforeFit(Table.FromFrame(data));

    /// <summary>The fit's <see cref="ModelFit.Diagnostics"/>, under the row keys of the frame that was fitted.</summary>
    public static Frame<TKey, string> Diagnostics<TKey>(
        this ModelFit fit,
        Frame<TKey, string> data,
        Perturbation perturbation = default,
        int seed = 1,
        Action<string>? unavailable = null
    )
    {
        var keys = RowKeys.InFitted(data, fit.Fit.Prepared, fit.Rows);
        return fit.Diagnostics(perturbation, seed, unavailable).IndexRowsWith(keys);
    }

    /// <summary>A value for each row used, such as its residual, under the keys of the frame that was fitted.</summary>
    public static Series<TKey, T> ByRow<TKey, T>(this ModelFit fit, Frame<TKey, string> data, IEnumerable<T> values)
    {
        T[] all = [.. values];
        return all.Length == fit.RowsUsed
            ? new(RowKeys.InFitted(data, fit.Fit.Prepared, fit.Rows), all)
            : throw new PLregException(
                ProblemKind.BadArgument,
                $"There are {all.Length} values, and the fit used {fit.RowsUsed} rows. Give one for each row used."
            );
    }

    /// <summary>The rows of <see cref="Validation.ToFrame"/>, under the keys of the frame that was validated.</summary>
    public static Frame<TKey, string> ToFrame<TKey>(this Validation validation, Frame<TKey, string> data) =>
        validation
            .ToFrame()
            .IndexRowsWith(RowKeys.InFitted(data, validation.Prepared, [.. validation.Rows.Select(row => row.Row)]));
}
