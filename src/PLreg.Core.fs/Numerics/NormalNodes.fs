/// Nodes with their probabilities, for the average of a function over a standard normal deviate.
module internal PLreg.Core.NormalNodes

open System
open MathNet.Numerics.LinearAlgebra

/// Nodes reach this far, beyond which lies 1e-10 of the probability.
let reach: float = 6.5

/// Evenly spaced nodes are no closer than this.
let finest: float = 0.1

let private withDensity (nodes: (float * float)[]) : (float * float)[] =
    let weighted = nodes |> Array.map (fun (u, length) -> u, length * exp (-0.5 * u * u))
    let total = Array.sumBy snd weighted
    weighted |> Array.map (fun (u, weight) -> u, weight / total)

/// Gauss–Hermite's rules, by Golub and Welsch's method.
let private hermite: Lazy<(float * float)[]>[] =
    Array.init 12 (fun count ->
        lazy
            (let jacobi =
                Matrix<float>
                    .Build.Dense(count, count, fun i j -> if abs (i - j) = 1 then sqrt (float (max i j)) else 0.0)

             let found = jacobi.Evd Symmetricity.Symmetric
             Array.init count (fun node -> found.EigenValues[node].Real, pown found.EigenVectors[0, node] 2)))

/// For a function that is smooth over this many standard deviations. One that changes sooner gets the trapezoidal rule.
let spaced (step: float) : (float * float)[] =
    if step >= 1.0 then
        hermite[3 + int (8.0 / step)].Value
    else
        let step = Math.Clamp(step, finest, 0.8)
        let count = int (reach / step)
        withDensity [| for node in -count .. count -> float node * step, 1.0 |]

/// For a function that changes within `step` of `centre`, or has a kink there. The nodes' distances from the centre grow
/// geometrically at first, so their number is only logarithmic in the step.
let around (rough: bool) (centre: float) (step: float) : (float * float)[] =
    let first, spacing = if rough then log (Math.Clamp(step, 0.01, 1.0)) - 2.0, 0.5 else log (min 1.0 step) - 7.0, 0.3

    withDensity
        [| centre, 2.0 * exp first / (exp spacing - 1.0)
           for t in first..spacing..reach do
               for u in [ centre - 2.0 * Special.log1pExp t; centre + 2.0 * Special.log1pExp t ] do
                   if abs u <= reach then u, Special.logistic t |]
