/// The power logit law: a median, a dispersion, any shapes of the generator, and the skewness λ.
module internal PLreg.Core.PowerLogitLaw

open PLreg.AutoDiff

let parts: string list = [ "median"; "dispersion" ]

/// The paper's name for the models with this fixed λ, or with none.
let prefix (lambda: float option) : string =
    match lambda with
    | Some 0.0 -> "log-log"
    | Some 1.0 -> "GJS"
    | _ -> "PL"

let private titles (generator: Generator) : Titles =
    let model (lambda: float option) =
        match lambda with
        | Some 0.0 -> "Log-log"
        | Some 1.0 -> "GJS"
        | _ -> "Power logit"

    { Title = fun lambda -> model lambda + " regression, " + generator.ToString() + " generator"
      Label = fun lambda -> prefix lambda + "-" + generator.ToString()
      Distribution = "a power logit distribution with the " + generator.ToString() + " generator" }

let rec private make
    (generator: Generator)
    (shaped: ShapedKernel option)
    (link: Link)
    (dispersionLink: DispersionLink)
    : Law =
    let shapes = shaped |> Option.map (_.Shapes >> List.map Part.Shape) |> Option.defaultValue []
    let shapesOf (row: Row<'T>) : 'T[] = [| for shape in shapes -> row[shape.Key] |]

    let at (formula: Jet -> Jet -> Jet -> Jet) (row: Row<Jet>) =
        formula (link.LogInverse row["median"]) (dispersionLink.LogInverse row["dispersion"]) row["lambda"]

    let logDensity (y: Jet) (row: Row<Jet>) =
        let ofStandard (z: Jet) =
            match shaped with
            | Some kernel -> kernel.LogDensity(shapesOf row, z)
            | None -> generator.LogDensity z

        at (PowerLogit.logDensity ofStandard y) row

    let law = Law.create generator.Name parts (shapes @ [ Part.Skewness ]) logDensity
    let jets, numbers = Law.byName law.Predictors id, Law.byName law.Predictors id
    let standardize (y: Jet) = jets >> at (PowerLogit.standardize y)

    let onNumbers (formula: float -> float -> float -> 'T) (eta: float[]) =
        let row: Row<float> = numbers eta
        formula (link.LogInverseAt row["median"]) (dispersionLink.LogInverseAt row["dispersion"]) row["lambda"]

    /// A curvature in the predictors, from one in z.
    let through (inZ: Jet[] -> Jet -> Jet) : Curvature =
        fun by y eta own other ->
            let z = standardize y eta
            inZ eta z * by z own * by z other

    let information (eta: Jet[]) (_: Jet) =
        match shaped with
        | Some kernel -> kernel.Information(shapesOf (jets eta))
        | None -> Jet.Of(defaultArg generator.Law.Information.Value infinity)

    /// A cusp in the curvature would give Laplace's determinant a peak for each row, where the integral averages it away.
    let rounded (width: float) (_: Jet[]) (z: Jet) =
        let forward = Forward()
        let bend (at: Jet) = forward.Derivative(forward.Derivative(generator.Law.LogDensity at, at), at)
        -Jet.Lift(bend, sqrt (z * z + width * width))

    let atShapes (kernel: ShapedKernel) (check: bool) (coefficients: Lazy<float[][]>) =
        let links = Law.byName law.Predictors shapesOf coefficients.Value |> Array.map Array.head
        make (kernel.At(links, check)) shaped link dispersionLink

    let predictive = onNumbers (PowerLogit.predictive generator)

    { law with
        Titles = titles generator
        LogProbability =
            if shaped.IsSome then
                None
            else
                Some(fun limits -> jets >> at (PowerLogit.logProbability generator limits))
        Location = Some { Link = link; Center = Center.Median }
        Spread = Some { Link = dispersionLink; VariancePower = 2.0 }
        Predictive = Some { At = predictive; LogTails = (fun y eta -> (predictive eta).LogTails y); IsDiscrete = false }
        Standardized = Some { Generator = generator; Z = standardize; Response = onNumbers PowerLogit.response }
        ExpectedCurvature = Some(through information)
        RoundedCurvature =
            lazy (if shaped.IsSome then None else Option.map (rounded >> through) generator.CurvatureRounding)
        AtShapes = Option.map atShapes shaped }

let ofGenerator (generator: Generator) : Link -> DispersionLink -> Law = make generator None

/// With shapes that are estimated with the rest.
let ofKernel (kernel: ShapedKernel) : Link -> DispersionLink -> Law = make kernel.First (Some kernel)
