namespace PLreg.Core

open System.Collections.Generic

/// The times of a term's levels, which stand series by series and in order.
[<NoEquality; NoComparison>]
type internal TimeGrid =
    {
        Times: float[]
        /// The longest step that divides every gap within a series. None if there are no gaps, or they have no such step.
        Step: float option
        /// Each level's number of steps since the one before it, or 0 where a series starts. Without a step it is 1.
        Gaps: int[]
    }

/// The times of a series, and how its effects are correlated.
[<NoEquality; NoComparison>]
type internal SerialCorrelation =
    {
        Grid: TimeGrid
        /// From the prior's parameters and an interval of time. Only a stationary series of variance 1 has one.
        Correlation: (float[] -> float -> float) option
    }

/// What a fitted term knows of the levels that some rows have.
[<NoEquality; NoComparison>]
type internal Placement =
    {
        /// The fitted level of each, or −1 if it is new.
        Matches: int[]
        /// Each level's expected effect is the sum of these fitted levels' times these weights, where −1 is no level.
        /// Without any, it is its match's effect, or 0.
        Neighbours: (int[] * float[]) list
        /// The share of the term's variance that a new level keeps.
        Unexplained: int -> float
        /// Each level's standard deviations from its expected effects, from a source of standard normal numbers.
        Draw: (unit -> float) -> float[]
    }

/// A term whose coefficients have a normal prior, and are integrated out. They are numbered level by level.
[<NoEquality; NoComparison>]
type internal LatentTerm =
    {
        /// As a formula writes it, such as "(x | a:b)".
        Label: string
        /// What its levels belong to, such as "a:b".
        Group: string
        Effects: string[]
        /// Each level's label in each of the grouping variables.
        Levels: string[][]
        /// Each row's level.
        Codes: int[]
        /// Each effect's column; empty for an intercept.
        Values: float[][]
        Prior: LatentPrior
    }

    member this.Size: int = this.Levels.Length * this.Effects.Length

    /// The order of Λ. Effects that belong to no levels share one standard deviation.
    member this.Order: int = if this.Prior.HasLevels then this.Effects.Length else 1

    /// Whether the term's levels are groups that are independent of each other.
    member this.HasIndependentLevels: bool = this.Prior.HasLevels && this.Prior.Precision.IsNone

/// The prior of a latent term's coefficients b = Λu. Every term has a factor Λ, so that a variance of 0 is an ordinary point,
/// and the prior says what else there is. Other code asks for these fields, and never for its name.
and [<NoEquality; NoComparison>] internal LatentPrior =
    {
        /// As a formula writes it, such as "ar1".
        Name: string
        /// Whether its effects belong to levels, which are reported, and of which there can be new ones. If not, the term has
        /// one level, whose effects are the dense columns of a basis.
        HasLevels: bool
        /// Those beside Λ.
        Parameters: PriorParameter[]
        /// That of u, in those parameters; None for the identity. It needs a Λ of order 1.
        Precision: Penalties option
        /// Every prior over time needs it, since it is what keeps and saves the times.
        Serial: SerialCorrelation option
        /// Lists of values of the first parameter. The search starts again from the best of each, and says whether it has converged.
        OtherStarts: bool -> float list list
        /// Refuses a term that the rows cannot determine.
        Check: LatentTerm -> unit
        /// What a reader should know, from the parameters' estimates.
        Notes: LatentTerm -> float[] -> string list
        /// Places the levels of a term on other rows, given the fitted term and its parameters. If the flag is set, all count as new.
        Place: LatentTerm * float[] -> bool -> LatentTerm -> Placement
    }

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal TimeGrid =
    /// The step is sought among this many fractions of the shortest gap.
    let private mostDivisions = 1000

    /// A time within this share of a step counts as on it.
    let slack: float = 1e-4

    /// The labels of each level's series. The last label of a level is its time's.
    let seriesLabels (levels: string[][]) : string[][] = levels |> Array.map (fun level -> level[.. level.Length - 2])

    let private commonStep (intervals: float[]) : float option =
        let positive = intervals |> Array.filter (fun length -> length > 0.0) |> Array.distinct

        let divides (step: float) (length: float) =
            abs (length / step - round (length / step)) < slack && length / step < 1e9

        if positive.Length = 0 then
            None
        else
            let shortest = Array.min positive

            seq { for parts in 1..mostDivisions -> shortest / float parts }
            |> Seq.tryFind (fun step -> Array.forall (divides step) positive)

    let create (levels: string[][]) (times: float[]) : TimeGrid =
        let series = seriesLabels levels
        let starts (level: int) = level = 0 || series[level] <> series[level - 1]

        let intervals =
            Array.init levels.Length (fun level -> if starts level then 0.0 else times[level] - times[level - 1])

        let step = commonStep intervals

        let steps (interval: float) =
            match step with
            | Some length -> int (round (interval / length))
            | None -> sign interval

        { Times = times; Step = step; Gaps = Array.map steps intervals }

    /// The median gap, in steps.
    let typicalGap (gaps: int[]) : float =
        match gaps |> Array.filter (fun gap -> gap > 0) |> Array.sort with
        | [||] -> 1.0
        | sorted -> float sorted[sorted.Length / 2]

    /// The shortest time between neighbours in a series.
    let shortestInterval (grid: TimeGrid) : float =
        Lookup.where grid.Gaps.Length (fun level -> grid.Gaps[level] > 0)
        |> Array.fold (fun least level -> min least (grid.Times[level] - grid.Times[level - 1])) infinity

    /// The number of each level's series.
    let series (grid: TimeGrid) : int[] =
        grid.Gaps |> Array.scan (fun last gap -> if gap = 0 then last + 1 else last) -1 |> Array.tail

[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Placement =
    /// Each level's place among the fitted ones, or −1. Each grouping variable is matched by itself, so that "01" finds 1 as a factor's level does.
    let matches (fitted: string[][]) (own: string[][]) : int[] =
        let numbered (index: int) =
            let known, labels =
                fitted |> Array.map (fun level -> level[index]), own |> Array.map (fun level -> level[index])

            let distinct, asked = Array.distinct known, Array.distinct labels

            let ofKnown, ofAsked =
                readOnlyDict (Seq.zip distinct (Seq.initInfinite id)),
                readOnlyDict (Seq.zip asked (Spelling.find distinct asked))

            known |> Array.map (fun label -> ofKnown[label]), labels |> Array.map (fun label -> ofAsked[label])

        let known, asked = Array.init fitted[0].Length numbered |> Array.unzip
        let places = Dictionary<int[], int>(HashIdentity.Structural)
        Array.transpose known |> Array.iteri (fun place key -> places[key] <- place)

        Array.init own.Length (fun level ->
            places.GetValueOrDefault(asked |> Array.map (fun codes -> codes[level]), -1))

    /// For levels that say nothing of each other.
    let independent (order: int) (found: int[]) : Placement =
        { Matches = found
          Neighbours = []
          Unexplained = fun _ -> 1.0
          Draw = fun normal -> Array.init (found.Length * order) (fun _ -> normal ()) }
