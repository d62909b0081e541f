/// Where to start again once a marginal likelihood has been maximized, for each kind of latent term.
module internal PLreg.Core.LatentStarts

open System
open PLreg.Core.SmoothScan

/// Another peak in a smooth's variance is tried if it is at most this much log-likelihood below the one at hand.
let private gapToOtherPeak = 2.0

/// A smooth that gains less log-likelihood than this on its straight line is also tried as one. The Gaussian
/// approximation cannot tell which is higher, since it holds the dispersion and has REML's determinant.
let private leastClearGain = 6.0

/// A flexible smooth's standard deviation is this many standard errors of its least determined direction.
let private flexibleInErrors = 3.0

/// A term's first effect is negligible if its variance is below this share of the largest.
let private negligibleVarianceShare = 0.04

/// No effect matters if the largest variance is below this share of the squared standard error of one level's effect.
let private leastVarianceShare = 0.01

/// Values of θ, from the best of which the search goes on.
[<NoEquality; NoComparison>]
type StartSet =
    {
        Thetas: float[] seq
        /// The places in θ that the rough fits hold. A set that holds any is a grid over them, and is tried only once.
        Held: int[]
    }

/// What the starts are made from.
[<NoEquality; NoComparison>]
type Context =
    {
        Maximum: Maximum
        /// The θ from which a search at the maximum's λ would start.
        Initial: Lazy<float[]>
        /// For each term that is a smooth, the spectrum of the likelihood's Gaussian approximation at the maximum.
        Spectra: Lazy<(float * float)[] option[]>
    }

let private spectraAt (mixed: Mixed) (maximum: Maximum) : (float * float)[] option[] =
    match maximum.Iterate with
    | { Theta = theta; Rounding = rounding; Sums = { WarmStart = Some near } } when maximum.Found ->
        let layout = Mixed.jointLayout mixed
        let joint = Mixed.jointTheta mixed layout theta near.Modes |> jointAt mixed layout rounding theta
        Array.init mixed.Terms.Length (spectrum mixed joint)
    | _ -> Array.create mixed.Terms.Length None

let private single (theta: float[]) : StartSet = { Thetas = [ theta ]; Held = [||] }

let private deviation (term: WorkingTerm) (theta: float[]) : float = (Variances.invertibleFactor term theta).[0].[0]

/// A smooth's likelihood can have two maxima: one that follows a fast wave, and one that takes the wave for noise.
/// It starts again at the highest other peak of the Gaussian approximation, and as a straight line if it is nearly one.
let private ofSmooth (context: Context) (index: int) (term: WorkingTerm) : StartSet list =
    match context.Spectra.Value[index] with
    | None -> []
    | Some spectrum ->
        let theta, place = context.Maximum.Iterate.Theta, term.FirstParameter
        let heightAt = height term (deviation term theta) spectrum
        let heights = Array.map heightAt grid
        let here = climb (Array.get heights) theta[place]

        let otherPeaks =
            Lookup.where grid.Length (fun i ->
                i <> here && uphill (Array.get heights) i = i && heights[i] > heights[here] - gapToOtherPeak)

        [ if otherPeaks.Length > 0 then
              max grid[1] grid[Array.maxBy (Array.get heights) otherPeaks]
          if abs theta[place] > grid[1] && heightAt theta[place] < leastClearGain then 0.0 ]
        |> List.map (fun psi -> single (Array.updateAt place psi theta))

/// A grid over the first parameter of a term's prior, for each list of values that the prior asks for.
let private ofPrior (context: Context) (term: WorkingTerm) : StartSet list =
    let prior = term.Term.Prior

    let startAt (value: float) =
        Array.updateAt term.PriorPlaces[0] (PriorParameter.working prior.Parameters[0] value) context.Initial.Value

    [ for values in prior.OtherStarts context.Maximum.Found ->
          { Thetas = Seq.map startAt values; Held = [| term.PriorPlaces[0] |] } ]

let private ofTerm (context: Context) (index: int) (term: WorkingTerm) : StartSet list =
    if isSmooth term then ofSmooth context index term else ofPrior context term

/// On few rows, one more start makes all the smooths flexible at once.
let private ofAllSmooths (context: Context) (mixed: Mixed) : StartSet list =
    let theta = context.Maximum.Iterate.Theta

    let flexible (start: float[]) (term: WorkingTerm) (spectrum: (float * float)[] option) =
        match spectrum with
        | None -> start
        | Some [||] -> Array.updateAt term.FirstParameter grid[1] start
        | Some values ->
            let wanted = flexibleInErrors * abs (deviation term theta) / sqrt (fst values[0])
            Array.updateAt term.FirstParameter (Math.Asinh(wanted / term.Unit)) start

    [ if hasFewRows mixed && Array.exists Option.isSome context.Spectra.Value then
          single (Array.fold2 flexible theta mixed.Terms context.Spectra.Value) ]

/// The further starts of all of a model's terms. `initial` is the θ from which a search at the maximum's λ would start.
let all (mixed: Mixed) (initial: Lazy<float[]>) (maximum: Maximum) : StartSet list =
    let context = { Maximum = maximum; Initial = initial; Spectra = lazy spectraAt mixed maximum }
    (mixed.Terms |> Seq.mapi (ofTerm context) |> List.concat) @ ofAllSmooths context mixed

/// If a term's first effect has almost no variance, the later columns of Λ can rotate without changing the likelihood,
/// and Newton's method converges slowly. Such a term needs other coordinates: its effects in order of size.
let pivoted (theta: float[]) (term: WorkingTerm) : WorkingTerm option =
    let variances = Variances.factor term theta |> Array.map (fun row -> Dense.dot row row)
    let largest, order = Array.max variances, Array.init term.Order id |> Array.sortByDescending (Array.get variances)

    if variances[0] < negligibleVarianceShare * largest && largest > leastVarianceShare * term.Unit * term.Unit then
        Some
            { term with
                Values = Design.pick order term.Values
                ToUser = Array.map (Design.pick order) term.ToUser }
    else
        None
