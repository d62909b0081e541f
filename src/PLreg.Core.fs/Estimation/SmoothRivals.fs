/// Places from which a search may reach a higher maximum. A smooth's likelihood can have two: one that follows a fast
/// wave, and one that takes the wave for noise.
module internal PLreg.Core.SmoothRivals

open System

/// The values of a smooth's parameter ψ that are scanned: from no variance to no penalty.
let private grid = [| 0.0..0.25..20.0 |]

/// Another peak of a scan is worth a climb if it is no further than this below the one at hand.
let private nearness = 2.0

/// With fewer rows than this for each coefficient, the smooths together can take over from the dispersion.
let private fewRows = 10

/// The eigenvalues of what the rows tell of some coefficients when the others adapt, each with its squared evidence.
let private spectrum
    (sums: Sums)
    (curvature: BlockedMatrix)
    (held: int[])
    (modes: float[])
    (own: int[])
    : (float * float)[] option =
    let others = Array.append held own |> Array.sort

    Cholesky.factor others curvature
    |> Option.map (fun factor ->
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
        let pairs = Dense.eigen information

        pairs
        |> Array.filter (fun (value, _) -> value > 1e-13 * fst (Array.last pairs))
        |> Array.map (fun (value, vector) -> value, pown (Dense.dot vector evidence) 2))

/// The highest other peak in ψ of the likelihood's Gaussian approximation, which `spectrum` gives at the factor `now`.
let private otherPeak (term: WorkingTerm) (psi: float) (now: float) (spectrum: (float * float)[]) : float option =
    let heights =
        grid
        |> Array.map (fun at ->
            let ratio = pown (term.Unit * sinh at / now) 2

            spectrum
            |> Array.sumBy (fun (value, evidence) ->
                0.5 * (evidence * ratio / (1.0 + ratio * value) - log (1.0 + ratio * value))))

    let uphill (i: int) =
        [ i; max 0 (i - 1); min (grid.Length - 1) (i + 1) ] |> List.maxBy (Array.get heights)

    let rec top (i: int) = if uphill i = i then i else top (uphill i)
    let here = top (min (grid.Length - 1) (int (Math.Round(abs psi / grid[1]))))

    Lookup.where grid.Length (fun i -> i <> here && uphill i = i && heights[i] > heights[here] - nearness)
    |> Array.sortByDescending (Array.get heights)
    |> Array.tryHead
    |> Option.map (fun i -> max grid[1] grid[i])

/// The ψ at which the rows outweigh the penalty in all but the last of a smooth's directions.
let private generous (term: WorkingTerm) (now: float) (spectrum: (float * float)[]) : float =
    if spectrum.Length = 0 then
        grid[1]
    else
        Math.Asinh(3.0 * abs now / sqrt (fst spectrum[0]) / term.Unit)

/// Other values of θ, given a maximum with its modes.
let starts (mixed: Mixed) (rounding: float) (theta: float[], modes: float[]) : float[] list =
    let joint = Mixed.layout mixed.Fixed mixed.Terms (Array.create mixed.Fixed.Blocks.Length true)
    use scratch = new Scratch(mixed.Fixed.Rows)
    let factors = mixed.Terms |> Array.map (fun term -> Variances.invertibleFactor term theta)
    let model = Mixed.modelOf mixed joint scratch.Rent factors theta

    let point =
        Mixed.sources mixed joint
        |> Array.map (function
            | Parameter place -> theta[place]
            | IntegratedOut place -> modes[place])

    let sums = Pass.run model Second rounding point
    let curvature = { sums.Information with Values = Array.copy sums.Information.Values }
    Prior.addInformation (Mixed.priorOf mixed joint theta) curvature

    let scans =
        [ for term, first, factor in Array.zip3 mixed.Terms joint.TermStarts factors do
              if term.Term.Structure.IsPenalized && Lookup.allFinite curvature.Values then
                  let held =
                      Lookup.where model.Size (fun place ->
                          place < model.Starts[term.Part] || place >= model.Starts[term.Part + 1])

                  for found in
                      Option.toList (spectrum sums curvature held point (Array.init term.Term.Size ((+) first))) do
                      term, factor[0][0], found ]

    [ for term, now, found in scans do
          for psi in Option.toList (otherPeak term theta[term.FirstParameter] now found) do
              Array.updateAt term.FirstParameter psi theta
      if model.Rows < fewRows * (scans |> List.sumBy (fun (term, _, _) -> term.Term.Size)) then
          scans
          |> List.fold
              (fun all (term, now, found) -> Array.updateAt term.FirstParameter (generous term now found) all)
              theta ]
