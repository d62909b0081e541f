namespace PLreg

open System
open System.Collections.Generic
open System.Globalization

/// What a remedy asks the user to set or to call. Later versions may add more.
type Setting =
    /// A fixed λ. The value is the number.
    | Lambda = 0
    /// The step of rounding. The value is the number.
    | Rounded = 1
    /// The response's bounds. The values are the lower and the upper.
    | Bounds = 2
    /// Ordered boundaries.
    | OrderedBoundaries = 3
    /// The condition that rows must meet.
    | Subset = 4
    /// Rows to leave out. The values are their numbers.
    | WithoutRows = 5
    /// Restricted maximum likelihood.
    | Reml = 6
    /// Maximum likelihood without the penalty.
    | MaximumLikelihood = 7
    /// Choosing ζ by the likelihood.
    | ZetaByLikelihood = 8
    /// A curve's parameters. The values are each name, followed by its start.
    | Nonlinear = 9
    /// A formula for a curve's parameter. The value is the formula.
    | Parameter = 10
    /// Intervals from the likelihood. The value is "Profile" or "Calibrated"; without one, either will do.
    | Intervals = 11
    /// The bootstrap.
    | Bootstrap = 12
    /// What the bootstrap draws. The value is "Parametric" or "Rows".
    | Resampling = 13
    /// What cross-validation holds out. The value is a grouping, or "rows".
    | HoldOut = 14
    /// Predicting over the distribution of the groups.
    | Population = 15
    /// The groups' predicted effects.
    | GroupEffects = 16
    /// The test of a reduced model against a full one.
    | NestedTest = 17
    /// The tests of terms.
    | TermTests = 18
    /// Adjusted means. The value is the factor to compare.
    | Means = 19
    /// The factor within whose levels means are compared. The value is its name.
    | MeansWithin = 20
    /// Where means are taken. The values are a column's name, and then its values.
    | MeansAt = 21
    /// The part whose means are taken. The value is its name.
    | MeansPart = 22
    /// A file's delimiter.
    | Delimiter = 23
    /// A file's decimal mark. The value is the mark.
    | DecimalMark = 24
    /// The order of a file's dates. The values are the orders to choose from, such as "dmy".
    | DateOrder = 25
    /// That a file has no header.
    | NoHeader = 26
    /// A file's encoding.
    | Encoding = 27
    /// The lines above a file's header.
    | Skip = 28
    /// A workbook's sheet.
    | Sheet = 29
    /// The cells of a file that mean missing.
    | Missing = 30
    /// Taking the cells that a file's short rows lack as missing.
    | FillShortRows = 31
    /// Numbering a file's columns of the same name.
    | RenameDuplicates = 32
    /// Predictions that allow for the errors of the estimates.
    | EstimationError = 33
    /// The quantity of the whole response that means are taken of. The value is its name, such as "mean".
    | MeansOf = 34
    /// Comparing every pair of means.
    | MeansPairs = 35
    /// Errors, tests and intervals that allow for a small sample.
    | AdjustedDf = 36
    /// Sampling weights. The value is their column or expression.
    | SamplingWeights = 37

/// What a note or a problem advises: a setting, perhaps with values. F#, C# and the tool each word it in their own terms.
[<Sealed>]
type Remedy(setting: Setting, [<ParamArray>] values: obj[]) =
    let texts = values |> Array.map (fun value -> Convert.ToString(value, CultureInfo.InvariantCulture))

    /// What to set or to call.
    member _.Setting: Setting = setting

    /// The values that are advised, as text; none if the choice is the user's. A letter or "…" stands for a value to fill in.
    member _.Values: IReadOnlyList<string> = Array.AsReadOnly texts

    /// The setting's name and the values.
    override _.ToString() : string = String.Join(" ", Array.append [| string setting |] texts)

    /// Whether the setting and the values are the same.
    override _.Equals(other: obj) : bool =
        match other with
        | :? Remedy as other -> other.Setting = setting && Linq.Enumerable.SequenceEqual(other.Values, texts)
        | _ -> false

    /// A hash of the setting and the values.
    override _.GetHashCode() : int = hash (setting, texts)

namespace PLreg.Core

/// What a remedy asks the user to set or to call. C# has the same type.
type Setting = PLreg.Setting

/// What a note or a problem advises. C# has the same type.
type Remedy = PLreg.Remedy

/// Remedies in F#'s terms.
[<RequireQualifiedAccess>]
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Remedy =
    let private asFloat (value: string) : string =
        if value.TrimStart '-' |> String.forall System.Char.IsAsciiDigit then value + ".0" else value

    let internal asString (value: string) : string = "\"" + value.Replace("\\", "\\\\").Replace("\"", "\\\"") + "\""

    let internal capitalized (name: string) : string = name[..0].ToUpperInvariant() + name[1..]

    let private asList (items: string list) : string = "[ " + String.concat "; " items + " ]"

    /// The F# that does what the remedy advises, such as `Model.withLambda 1.0`.
    let text (remedy: Remedy) : string =
        let values = List.ofSeq remedy.Values

        let call (name: string) (argument: string list -> string) =
            if values.IsEmpty then name else name + " " + argument values

        let starts = List.chunkBySize 2 >> List.map (fun pair -> asString pair.Head + ", " + asFloat (List.last pair))

        match remedy.Setting with
        | Setting.Lambda -> call "Model.withLambda" (List.head >> asFloat)
        | Setting.Rounded -> call "Model.withRounding" (List.head >> asFloat)
        | Setting.Bounds -> call "Model.withBounds" (fun ends -> "(" + String.concat ", " (List.map asFloat ends) + ")")
        | Setting.OrderedBoundaries -> "Model.withOrderedBoundaries"
        | Setting.Subset -> "Model.withSubset"
        | Setting.WithoutRows -> call "Model.withoutRows" asList
        | Setting.Reml -> "Model.withReml"
        | Setting.MaximumLikelihood -> "Model.withEstimator Estimator.MaximumLikelihood"
        | Setting.ZetaByLikelihood -> "ZetaCriterion.Likelihood"
        | Setting.Nonlinear -> call "Model.withNonlinear" (starts >> asList)
        | Setting.Parameter -> call "Model.withParameter" (List.head >> asString)
        | Setting.Intervals when values.IsEmpty -> "Intervals.profile or Intervals.calibrated"
        | Setting.Intervals -> "Intervals." + values.Head.ToLowerInvariant()
        | Setting.Bootstrap -> "Intervals.bootstrap"
        | Setting.Resampling -> String.concat "." ("Resampling" :: values)
        | Setting.HoldOut -> call "Folding.holdingOut" (List.head >> asString)
        | Setting.Population -> "Predict.population"
        | Setting.GroupEffects -> "Groups.effects"
        | Setting.NestedTest -> "Tests.nested"
        | Setting.TermTests -> "TermTests.typeII"
        | Setting.Means -> call "Means.by" (List.map asString >> asList)
        | Setting.MeansWithin -> call "Means.within" (List.map asString >> asList)
        | Setting.MeansAt -> call "Means.at" (fun given -> asString given.Head + " " + asList given.Tail)
        | Setting.MeansPart -> call "Means.ofPart" (List.head >> asString)
        | Setting.EstimationError -> "Predict.withEstimationError"
        | Setting.MeansOf -> call "Means.ofQuantity" (fun given -> "Quantity." + capitalized given.Head)
        | Setting.AdjustedDf -> "Model.withDf DfMethod.Adjusted"
        | Setting.SamplingWeights -> call "Model.withSamplingWeights" (List.head >> asString)
        | Setting.MeansPairs -> "Means.withContrasts Pairing.Pairs"
        | Setting.DecimalMark when not values.IsEmpty -> "DecimalMark = '" + values.Head + "'"
        // The settings of reading are named as the properties of ReadOptions are.
        | reading -> "ReadOptions." + string reading
