namespace PLreg.Core

open System

/// Other coordinates for a term's parameters, in which two effects have their log standard deviations and the angle
/// whose cosine is minus their correlation. In Λ's own entries every correlation meets at a variance of 0, and a search
/// that holds one falls in there.
[<Sealed>]
type internal CorrelationChart(term: WorkingTerm, a: int, b: int) =
    /// The step of the differences that give the chart's own derivatives. Its coordinates are of order 1.
    let difference = 1e-4

    /// Where Λ lacks full rank, some coordinates change nothing. This much curvature gives them a maximum, and moves none.
    let damping = 1e-3

    let first, count, order = term.FirstParameter, term.Parameters, term.Order
    let effects = Array.append [| a; b |] (Array.init order id |> Array.except [ a; b ])
    let length (row: float[]) = sqrt (Dense.dot row row)
    let units = effects |> Array.map (fun effect -> term.Unit * length term.ToUser[effect])

    /// Turns those effects, in that order, into the working ones.
    let toWorking =
        MathNet.Numerics.LinearAlgebra.Matrix<float>.Build
            .DenseOfRowArrays(Design.pick effects term.ToUser)
            .Inverse()
            .ToRowArrays()

    /// The entries of the further effects' rows, which are coordinates as they are.
    let further = Variances.entries order |> Array.filter (fun (row, _) -> row > 1)

    /// The lower triangle whose rows have the same lengths and angles, by Gram and Schmidt.
    let triangle (rows: float[][]) : float[][] =
        let lower, rest = Dense.zeros order order, Array.map Array.copy rows

        for i in 0 .. order - 1 do
            lower[i][i] <- max (length rest[i]) 1e-150

            for j in i + 1 .. order - 1 do
                lower[j][i] <- Dense.dot rest[j] rest[i] / lower[i][i]
                rest[j] <- Array.map2 (fun own along -> own - lower[j][i] * along / lower[i][i]) rest[j] rest[i]

        lower

    let parameters (own: float[]) : float[] =
        let root, second = Dense.zeros order order, units[1] * exp own[1]
        root[0][0] <- units[0] * exp own[0]
        root[1][0] <- -second * cos own[2]
        root[1][1] <- second * sin own[2]
        further |> Array.iteri (fun index (row, column) -> root[row][column] <- units[row] * sinh own[3 + index])
        let factor = triangle (Dense.timesTransposed toWorking (Array.transpose root))
        Variances.entries order |> Array.map (fun (row, column) -> Math.Asinh(factor[row][column] / term.Unit))

    let slopeIn (j: int) (f: float[] -> float[]) (own: float[]) : float[] =
        let at (step: float) = f (Array.updateAt j (own[j] + step) own)
        Array.map2 (fun up down -> (up - down) / (2.0 * difference)) (at difference) (at -difference)

    let replaced (own: float[]) (whole: float[]) = Array.concat [ whole[.. first - 1]; own; whole[first + count ..] ]

    /// The place of the angle.
    member _.Angle: int = first + 2

    member _.OfTheta(theta: float[]) : float[] =
        let root = triangle (Design.pick effects (Variances.root term theta))

        let own =
            [| log (root[0][0] / units[0])
               log (length root[1] / units[1])
               atan2 (root[1][1]) (-root[1][0])
               for row, column in further do
                   Math.Asinh(root[row][column] / units[row]) |]

        replaced own theta

    member _.ToTheta(point: float[]) : float[] = replaced (parameters (Array.sub point first count)) point

    /// The sums at `ToTheta point` in these coordinates, by the chain rule.
    member _.Carry(point: float[], sums: Sums) : Sums =
        if sums.Score.Length = 0 then
            sums
        else
            let own, score = Array.sub point first count, Array.sub sums.Score first count
            let slopes = Array.init count (fun j -> slopeIn j parameters own)
            let carried (vector: float[]) = replaced (Dense.apply slopes (Array.sub vector first count)) vector

            let information =
                Blocked.toDense sums.Information |> Array.map carried |> Array.transpose |> Array.map carried

            for i in 0 .. count - 1 do
                for j in 0..i do
                    let entry =
                        information[first + i][first + j] - Dense.dot score (slopeIn i (slopeIn j parameters) own)

                    information[first + i][first + j] <- entry
                    information[first + j][first + i] <- entry

                information[first + i][first + i] <- information[first + i][first + i] + damping

            { sums with Score = carried sums.Score; Information = Blocked.ofDense information }
