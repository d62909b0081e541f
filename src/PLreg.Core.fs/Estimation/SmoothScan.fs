/// The Gaussian approximation to the marginal likelihood in one smooth's variance, which costs one pass for all its values.
module internal PLreg.Core.SmoothScan

open System

/// The values of a smooth's parameter ψ that are scanned: from no variance to no penalty.
let grid: float[] = [| 0.0..0.25..20.0 |]

/// With fewer rows than this for each coefficient, the smooths together can take over from the dispersion.
let private fewRows = 10

/// Each smooth's variance is set this many times, in turn, to make a start.
let private rounds = 2

/// Whether a term is a basis with one variance and no more, which is what can be scanned.
let isSmooth (term: WorkingTerm) : bool = not term.Term.Prior.HasLevels && term.Term.Prior.Precision.IsNone

/// The eigenvalues of what the rows tell of some coefficients when the others adapt, each with its squared evidence.
let private spectrumOf
    (sums: Sums)
    (curvature: BlockedMatrix)
    (held: int[])
    (modes: float[])
    (own: int[])
    : (float * float)[] option =
    let others = Array.append held own |> Array.sort

    Cholesky.factor others curvature
    |> Option.bind (fun factor ->
        let halves =
            own
            |> Array.map (fun place ->
                let row = Blocked.row sums.Information place
                others |> Array.iter (fun other -> row[other] <- 0.0)
                Cholesky.forward factor row)

        let information =
            Dense.init own.Length own.Length (fun i j ->
                sums.Information[own[i], own[j]] - Dense.dot halves[i] halves[j])

        let evidence = Array.map2 (+) (Design.pick own sums.Score) (Dense.apply information (Design.pick own modes))
        // Far from the maximum, light tails make the curvature overflow.
        match Dense.eigen information with
        | pairs when Double.IsNaN(fst pairs[0]) -> None
        | pairs ->
            pairs
            |> Array.filter (fun (value, _) -> value > 1e-13 * fst (Array.last pairs))
            |> Array.map (fun (value, vector) -> value, pown (Dense.dot vector evidence) 2)
            |> Some)

/// The rows' sums over the fixed and the latent coefficients together, and their curvature with the prior's.
[<NoEquality; NoComparison>]
type Joint = { Layout: LatentLayout; Point: float[]; Sums: Sums; Prior: Prior; Curvature: BlockedMatrix }

let jointAt (mixed: Mixed) (layout: LatentLayout) (rounding: float) (theta: float[]) (point: float[]) : Joint =
    use scratch = new Scratch(mixed.Fixed.Rows)
    let factors = mixed.Terms |> Array.map (fun term -> Variances.invertibleFactor term theta)

    let sums, prior =
        Pass.run (Mixed.modelOf mixed layout scratch.Rent factors theta) Second rounding point,
        Mixed.priorOf mixed layout theta

    let curvature = { sums.Information with Values = Array.copy sums.Information.Values }
    Prior.addInformation prior curvature
    { Layout = layout; Point = point; Sums = sums; Prior = prior; Curvature = curvature }

/// A smooth's spectrum, with the other predictors held.
let spectrum (mixed: Mixed) (joint: Joint) (index: int) : (float * float)[] option =
    let term, starts = mixed.Terms[index], joint.Layout.Arrangement.Starts

    let held =
        Lookup.where joint.Point.Length (fun place -> place < starts[term.Part] || place >= starts[term.Part + 1])

    if isSmooth term && Lookup.allFinite joint.Curvature.Values then
        spectrumOf
            joint.Sums
            joint.Curvature
            held
            joint.Point
            (Array.init term.Term.Size ((+) joint.Layout.TermStarts[index]))
    else
        None

/// The approximation at a ψ, from a spectrum that was taken at the factor `now`.
let height (term: WorkingTerm) (now: float) (spectrum: (float * float)[]) (psi: float) : float =
    let ratio = pown (term.Unit * sinh psi / now) 2

    spectrum
    |> Array.sumBy (fun (value, evidence) ->
        0.5 * (evidence * ratio / (1.0 + ratio * value) - log (1.0 + ratio * value)))

/// The highest of a point of the grid and its neighbours.
let uphill (heightAt: int -> float) (i: int) : int =
    [ i; max 0 (i - 1); min (grid.Length - 1) (i + 1) ] |> List.maxBy heightAt

/// The point of the grid that is reached by climbing from a ψ.
let climb (heightAt: int -> float) (psi: float) : int =
    let rec top (i: int) =
        match uphill heightAt i with
        | next when next = i -> i
        | next -> top next

    top (min (grid.Length - 1) (int (Math.Round(abs psi / grid[1]))))

let hasFewRows (mixed: Mixed) : bool =
    mixed.Fixed.Rows < fewRows * (mixed.Terms |> Array.sumBy (fun term -> if isSmooth term then term.Term.Size else 0))

/// A θ near the maximum of a model whose latent terms are all smooths, from its usual start. `fitted` are the coefficients
/// of the fit without them, of which the last stays if it is λ. None where the approximation breaks down.
let start (mixed: Mixed) (hasLambda: bool) (rounding: float) (fitted: float[]) (usual: float[]) : float[] option =
    let layout = Mixed.jointLayout mixed
    let starts, size = layout.Arrangement.Starts, layout.Arrangement.Pattern.Size
    let first = Array.zeroCreate size

    for part, block in Array.indexed mixed.Fixed.Blocks do
        Array.Copy(fitted, mixed.Fixed.Starts[part], first, starts[part], block.Size)

    /// Sets one variance, and takes a Newton step in the coefficients.
    let turn (theta: float[], point: float[]) (index: int) =
        let joint, term = jointAt mixed layout rounding theta point, mixed.Terms[index]
        let factorAt (own: float[]) = (Variances.invertibleFactor term own).[0].[0]

        (Cholesky.factor [| if hasLambda then size - 1 |] joint.Curvature, spectrum mixed joint index)
        ||> Option.map2 (fun factor found ->
            let heightAt = height term (factorAt theta) found
            let top = grid[climb (Array.get grid >> heightAt) theta[term.FirstParameter]]
            let psi = if top = 0.0 then 0.0 else Search.least 8 (top - grid[1]) (top + grid[1]) (heightAt >> (~-))
            let next, score = Array.updateAt term.FirstParameter psi theta, Array.copy joint.Sums.Score
            Prior.addScore joint.Prior point score
            let moved = Array.map2 (+) point (Cholesky.solve factor score)

            // A smooth whose variance grows keeps its curve, and one whose variance shrinks fades with it.
            for place in layout.TermStarts[index] .. layout.TermStarts[index] + term.Term.Size - 1 do
                moved[place] <- moved[place] * min 1.0 (factorAt theta / factorAt next)

            next, moved)

    List.collect (fun _ -> [ 0 .. mixed.Terms.Length - 1 ]) [ 1..rounds ]
    |> List.fold (fun state index -> state |> Option.bind (fun own -> turn own index)) (Some(usual, first))
    |> Option.bind (fun (theta, point) -> turn (theta, point) 0)
    |> Option.map (fun (theta, point) ->
        for place, source in Array.indexed (Mixed.sources mixed layout) do
            match source with
            | Parameter outer -> theta[outer] <- point[place]
            | IntegratedOut _ -> ()

        theta)
