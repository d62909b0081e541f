namespace PLreg.Core

open System
open System.Buffers

/// The nodes of the trapezoidal rule for one group's one or two effects. They spread from the mode for as far as the
/// integrand matters, so skewness, heavy tails and a second mode all get nodes where Gauss–Hermite's would end.
/// On such integrands the rule's error falls geometrically with its spacing. One lattice serves group after group.
[<Sealed>]
type internal Lattice(effects: int, mostNodes: int) =
    let reach = if effects = 1 then 50_000 else 400
    let side = 2 * reach + 1
    let cells = pown side effects
    let taken = ArrayPool<bool>.Shared.Rent cells
    let mutable places = Array.zeroCreate<int> 256
    let mutable first = Array.zeroCreate<float> 256
    let mutable second = Array.zeroCreate<float> 256
    let mutable logs = Array.zeroCreate<float> 256
    let mutable count = 0

    /// The origin, and then the rows of the upper triangular matrix whose columns are the steps.
    let frame = Array.zeroCreate<float> 5

    do Array.Clear(taken, 0, cells)

    let grow () =
        Array.Resize(&places, 2 * places.Length)
        Array.Resize(&first, places.Length)
        Array.Resize(&second, places.Length)
        Array.Resize(&logs, places.Length)

    let add (i: int) (j: int) =
        let place = if effects = 1 then i + reach else (j + reach) * side + i + reach

        if -reach <= min i j && max i j <= reach && not taken[place] && count < mostNodes then
            if count + 16 > places.Length then grow ()
            taken[place] <- true
            places[count] <- place
            first[count] <- frame[0] + frame[2] * float i + frame[3] * float j
            second[count] <- frame[1] + frame[4] * float j
            count <- count + 1

    /// Nodes are evaluated eight at a time, so the last one is repeated.
    let pad (upTo: int) =
        Array.Fill(first, first[upTo - 1], upTo, 8)
        Array.Fill(second, second[upTo - 1], upTo, 8)

    /// Each node's first effect, second effect, and the logarithm of its integrand or, after `Keep`, its probability.
    member _.First: float[] = first

    member _.Second: float[] = second
    member _.Values: float[] = logs
    member _.Count: int = count

    /// Lays nodes around a mode until their integrand has fallen by `depth`. `steps` holds the upper triangle of the
    /// spacing by rows, `radius` is a first guess at the extent in steps, and `phase` shifts the lattice by a share of a step.
    /// `evaluate from upTo` is to set the nodes' log-likelihoods. Gives the best node.
    member _.Cover
        (mode: float[], steps: float[], phase: float, radius: float, depth: float, evaluate: int -> int -> unit)
        : int =
        let other, radius = (phase * 7.0) % 1.0, if radius < float reach then radius else 1.0
        frame[0] <- mode[0] + steps[0] * phase + steps[1] * other
        frame[1] <- mode[1] + steps[2] * other
        steps.CopyTo(frame, 2)
        count <- 0

        for j in (if effects = 1 then 0 else -int radius - 1) .. (if effects = 1 then 0 else int radius + 1) do
            let height = if effects = 1 then 0.0 else float j + other
            let half = sqrt (radius * radius - height * height)

            if half > 0.0 then
                for i in int (ceil (-half - phase)) .. int (floor (half - phase)) do
                    add i j

        // If the rows are outliers, the prior's own peak is another mode.
        let row = if effects = 1 then 0.0 else Math.Round(-frame[1] / frame[4])
        add (int (Math.Round(-(frame[0] + frame[3] * row) / frame[2]))) (int row)
        let mutable evaluated = 0
        let mutable best = 0

        while evaluated < count do
            let from = evaluated
            evaluated <- count
            pad count
            evaluate from count

            for node in from .. evaluated - 1 do
                let value = logs[node] - 0.5 * (first[node] * first[node] + second[node] * second[node])
                logs[node] <- if Double.IsNaN value then -infinity else value
                if logs[node] > logs[best] then best <- node

            for node in from .. evaluated - 1 do
                if logs[node] > logs[best] - depth then
                    let i, j = places[node] % side - reach, if effects = 1 then 0 else places[node] / side - reach
                    add (i - 1) j
                    add (i + 1) j

                    if effects = 2 then
                        add i (j - 1)
                        add i (j + 1)

        for node in 0 .. count - 1 do
            taken[places[node]] <- false

        best

    /// Gives the logarithm of the nodes' sum, and leaves only those within `depth` of the best, with their probabilities.
    member _.Keep(best: int, depth: float) : float =
        let top, all = logs[best], count
        let mutable sum = 0.0
        count <- 0

        for node in 0 .. all - 1 do
            if logs[node] > top - depth then
                first[count] <- first[node]
                second[count] <- second[node]
                logs[count] <- exp (logs[node] - top)
                sum <- sum + logs[count]
                count <- count + 1

        for node in 0 .. count - 1 do
            logs[node] <- logs[node] / sum

        if count > 0 then pad count
        Array.Clear(logs, count, 8)
        top + log sum

    interface IDisposable with
        member _.Dispose() = ArrayPool<bool>.Shared.Return taken
