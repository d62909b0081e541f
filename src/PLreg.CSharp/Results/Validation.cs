using Deedle;
using Microsoft.FSharp.Core;

namespace PLreg;

/// <summary>How well a model predicts rows that it was not fitted to.</summary>
public sealed class Validation
{
    internal Validation(Core.Validation inner) => Inner = inner;

    /// <summary>The mean logarithm of the predicted density. Higher is better.</summary>
    public Score LogScore => Score.From(Inner.LogScore);

    /// <summary>
    /// The mean continuous ranked probability score, in the response's units. Lower is better. This and the next three
    /// are null for a likelihood without a cdf.
    /// </summary>
    public Score? Crps => Score.From(Inner.Crps);

    /// <summary>The mean absolute error of the predicted median.</summary>
    public Score? AbsoluteError => Score.From(Inner.AbsoluteError);

    /// <summary>The share of the responses that their central 50% prediction intervals hold.</summary>
    public Score? Coverage50 => Score.From(Inner.Coverage50);

    /// <summary>The share that the 90% intervals hold.</summary>
    public Score? Coverage90 => Score.From(Inner.Coverage90);

    /// <summary>The number of folds: that asked for, or fewer if there are not so many rows or groups.</summary>
    public int Folds => Inner.Folds;

    /// <summary>The number of folds without which the model could not be fitted. Their rows are not scored.</summary>
    public int FoldsFailed => Inner.FoldsFailed;

    /// <summary>"rows", the grouping that was held out whole, or "blocks of" a series' time.</summary>
    public string HeldOut => Inner.HeldOut;

    /// <summary>How the rows were split, in words.</summary>
    public string Method => Inner.Method;

    /// <summary>The number of rows that the model uses.</summary>
    public int RowsUsed => Inner.RowsUsed;

    /// <summary>The number of rows left out for a missing value.</summary>
    public int RowsMissing => Inner.RowsMissing;

    /// <summary>The rows that were scored, in order.</summary>
    public IReadOnlyList<HeldOutRow> Rows => field ??= [.. Inner.Scored.Select(row => new HeldOutRow(row))];

    /// <summary>The ζ that each fold's fit chose; empty if ζ is not chosen.</summary>
    public IReadOnlyList<double> Zetas => field ??= [.. Inner.Zetas];

    /// <summary>What a reader of the scores should know.</summary>
    public IReadOnlyList<string> Notes => Wording.Texts(Inner.Noted);

    /// <summary>The scores, written out.</summary>
    public TextTable Table => field ??= this.ScoreTable().ToTextTables()[0];

    internal Core.Validation Inner { get; }

    internal Core.Prepared Prepared => Inner.Prepared;

    /// <summary>Lets a validation made in F# be reported.</summary>
    public static implicit operator Validation(Core.Validation validation) => new(validation);

    /// <summary>
    /// The rows that were scored, with the columns row, fold, median, logScore, crps, absoluteError, coverage50 and
    /// coverage90, under the row keys of the frame that was validated.
    /// </summary>
    public Frame<int, string> ToFrame() =>
        Frames.Create(RowKeys.Integers(Prepared.Keys?.Value, Rows.Select(row => row.Row)), this.HeldOutTable());

    /// <summary>The method, the scores and the notes, as text.</summary>
    public override string ToString() => Inner.Text(Wording.ForCore);
}

/// <summary>A mean over the rows that were held out.</summary>
/// <param name="Estimate">The mean, with each row counted as often as its weight says.</param>
/// <param name="StandardError">From the spread between the rows, groups or blocks that were held out.</param>
public readonly record struct Score(double Estimate, double StandardError)
{
    internal static Score From(Core.Score score) => new(score.Estimate, score.StandardError);

    internal static Score? From(FSharpOption<Core.Score>? score) => score is null ? null : From(score.Value);
}

/// <summary>
/// How one row was predicted by the fit that left out its fold. All but the log score are NaN for a likelihood without
/// a cdf.
/// </summary>
public sealed class HeldOutRow
{
    private readonly Core.HeldOutRow inner;

    internal HeldOutRow(Core.HeldOutRow inner) => this.inner = inner;

    /// <summary>The row's number, counted from 1.</summary>
    public int Row => inner.Row;

    /// <summary>Its fold, counted from 1.</summary>
    public int Fold => inner.Fold;

    /// <summary>The log of the predicted density at the response, or of its probability where it has one.</summary>
    public double LogScore => inner.LogScore;

    /// <summary>The predicted median.</summary>
    public double Median => inner.Median;

    /// <summary>The continuous ranked probability score.</summary>
    public double Crps => inner.Crps;

    /// <summary>The distance of the response from the median.</summary>
    public double AbsoluteError => inner.AbsoluteError;

    /// <summary>
    /// 1 if the central 50% prediction interval holds the response, and otherwise 0. A response that has a probability
    /// of its own gets the share of that probability which lies between the interval's levels.
    /// </summary>
    public double Coverage50 => inner.Coverage50;

    /// <summary>The same for the 90% interval.</summary>
    public double Coverage90 => inner.Coverage90;
}
