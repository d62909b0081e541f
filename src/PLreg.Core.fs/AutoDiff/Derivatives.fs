namespace PLreg.AutoDiff

/// Exact derivatives of functions on jets. Giving a function alone compiles it once, for use at many points.
[<AutoOpen>]
module Derivatives =
    let private atPoints (outputs: Forward -> Jet[] -> Jet[]) : float[] -> float[] =
        let tapes = System.Collections.Concurrent.ConcurrentDictionary<int, Tape>()
        fun x -> Point.run (tapes.GetOrAdd(x.Length, (fun size -> Tape.trace size (outputs (Forward()))))) x

    let private gradientOf (forward: Forward) (x: Jet[]) (jet: Jet) : Jet[] =
        x |> Array.map (fun variable -> forward.Derivative(jet, variable))

    /// The first derivative of a function of one variable.
    let diff (f: Jet -> Jet) : float -> float =
        let tape = Tape.derivatives 1 f
        fun x -> (Point.run tape [| x |])[1]

    /// The value and the first two derivatives of a function of one variable.
    let fdiff2 (f: Jet -> Jet) : float -> float * float * float =
        let tape = Tape.derivatives 2 f

        fun x ->
            let results = Point.run tape [| x |]
            results[0], results[1], results[2]

    /// The gradient of a function of several variables.
    let grad (f: Jet[] -> Jet) : float[] -> float[] =
        atPoints (fun forward x -> gradientOf forward x (f (Array.copy x)))

    /// The value, the gradient and the Hessian of a function of several variables.
    let fgradhessian (f: Jet[] -> Jet) : float[] -> float * float[] * float[,] =
        let evaluate =
            atPoints (fun forward x ->
                let value = f (Array.copy x)
                let gradient = gradientOf forward x value
                let lower = gradient |> Array.mapi (fun i slope -> gradientOf forward x[..i] slope)
                Array.concat [ [| value |]; gradient; Array.concat lower ])

        fun x ->
            let results = evaluate x
            let entry i j = results[1 + x.Length + max i j * (max i j + 1) / 2 + min i j]
            results[0], results[1 .. x.Length], Array2D.init x.Length x.Length entry

    /// The Hessian of a function of several variables.
    let hessian (f: Jet[] -> Jet) : float[] -> float[,] = fgradhessian f >> fun (_, _, second) -> second
