/// Places from which a search may reach a higher maximum. A smooth's likelihood can have two: one that follows a fast
/// wave, and one that takes the wave for noise.
module internal PLreg.Core.SmoothRivals

open System
open PLreg.Core.SmoothScan

/// Another peak of a scan is worth a climb if it is no further than this below the one at hand.
let private nearness = 2.0

/// A smooth that gains less than this on its straight line is also tried as one. The scan cannot tell which is higher:
/// it holds the dispersion, and has REML's determinant.
let private faint = 6.0

/// The highest other peak in ψ of the likelihood's Gaussian approximation, which `spectrum` gives at the factor `now`.
let private otherPeak (term: WorkingTerm) (psi: float) (now: float) (spectrum: (float * float)[]) : float option =
    let heights = grid |> Array.map (height term now spectrum)
    let here = climb (Array.get heights) psi

    Lookup.where grid.Length (fun i ->
        i <> here && uphill (Array.get heights) i = i && heights[i] > heights[here] - nearness)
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
    let layout = Mixed.jointLayout mixed

    let joint = Mixed.jointTheta mixed layout theta modes |> jointAt mixed layout rounding theta

    let scans =
        [ for index, term in Array.indexed mixed.Terms do
              for found in Option.toList (spectrum mixed joint index) do
                  term, (Variances.invertibleFactor term theta).[0].[0], found ]

    [ for term, now, found in scans do
          for psi in Option.toList (otherPeak term theta[term.FirstParameter] now found) do
              Array.updateAt term.FirstParameter psi theta
      for term, now, found in scans do
          if abs theta[term.FirstParameter] > grid[1] && height term now found theta[term.FirstParameter] < faint then
              Array.updateAt term.FirstParameter 0.0 theta
      if hasFewRows mixed && not scans.IsEmpty then
          scans
          |> List.fold
              (fun all (term, now, found) -> Array.updateAt term.FirstParameter (generous term now found) all)
              theta ]
