using Microsoft.FSharp.Collections;

namespace PLreg;

/// <summary>Passes values between this API and the F# one. Nothing is copied, and C# alone never needs it.</summary>
public static class FSharpInterop
{
    /// <summary>The F# table behind a table.</summary>
    public static Core.Table ToCore(Table table) => table.Inner;

    /// <summary>The F# fit behind a fit.</summary>
    public static Core.Fit ToCore(ModelFit fit) => fit.Fit;

    /// <summary>The F# fitted model behind a fitted or loaded model.</summary>
    public static Core.FittedModel ToCore(FittedModel model) => model.Inner;

    /// <summary>The F# matrix behind a matrix of responses.</summary>
    public static Core.ResponseMatrix ToCore(ResponseMatrix matrix) => matrix.Inner;

    /// <summary>The F# problem behind an exception, with its remedies in F#'s terms.</summary>
    public static Core.Problem ToCore(PLregException refusal) =>
        Core.Problems.create(
            Bridge.Pick(
                refusal.Kind,
                Core.ProblemKind.Formula,
                Core.ProblemKind.UnknownColumn,
                Core.ProblemKind.BadValues,
                Core.ProblemKind.ResponseOutOfRange,
                Core.ProblemKind.ConstantResponse,
                Core.ProblemKind.Collinear,
                Core.ProblemKind.TooFewRows,
                Core.ProblemKind.Separation,
                Core.ProblemKind.UnseenLevel,
                Core.ProblemKind.BadArgument,
                Core.ProblemKind.BadFunction,
                Core.ProblemKind.NotNested,
                Core.ProblemKind.Unavailable,
                Core.ProblemKind.NotConverged,
                Core.ProblemKind.TooLarge,
                Core.ProblemKind.BadFile
            ),
            ListModule.OfSeq(refusal.Columns),
            refusal.Rows,
            refusal.Unworded
        );

    /// <summary>An F# table for use here.</summary>
    public static Table FromCore(Core.Table table) => new(table, null);

    /// <summary>An F# fit for use here.</summary>
    public static ModelFit FromCore(Core.Fit fit) => new(fit);

    /// <summary>An F# fitted model for use here.</summary>
    public static FittedModel FromCore(Core.FittedModel model) => new(model);

    /// <summary>An F# model for use here, such as to supply your own generator when loading.</summary>
    public static PowerLogitModel FromCore(Core.Model model) => PowerLogitModel.From(model);

    /// <summary>An F# distribution for use here.</summary>
    public static BoundedDistribution FromCore(Core.Distribution distribution) => new(distribution, null);

    /// <summary>An F# envelope for use here.</summary>
    public static Envelope FromCore(Core.Envelope envelope) => new(envelope);
}
