namespace PLreg.Core

open PLreg.Core.Lookup

/// How cross-validation splits the rows. Start with `Folding.create`.
[<NoEquality; NoComparison>]
type Folding = internal { Folds: int; Seed: int; HoldOut: string option }

/// Makes the settings of cross-validation.
[<RequireQualifiedAccess>]
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Folding =
    /// This many folds from this seed. The model's clusters or groups are held out whole, and a single series in blocks of time.
    let create (folds: int) (seed: int) : Folding = { Folds = folds; Seed = seed; HoldOut = None }

    /// Holds out the values of this column whole, or single rows for "rows", whatever groups the model has.
    let holdingOut (column: string) (folding: Folding) : Folding = { folding with HoldOut = Some column }

/// What is held out together.
[<RequireQualifiedAccess>]
type internal HeldOut =
    | Rows
    | Groups of name: string
    | Blocks of time: string

/// The rows that a model uses, dealt into folds.
[<NoEquality; NoComparison>]
type internal Split =
    {
        HeldOut: HeldOut
        /// Each row's unit. A unit's rows are in one fold.
        Units: int[]
        /// Each row's fold from 0, or −1 if no fit can do without its unit.
        Folds: int[]
        Count: int
    }

module internal Folds =
    /// With fewer groups, a fit without one of them has no variance to estimate.
    let private fewestGroups = 3

    /// Each round of swaps leaves about one in k of the levels that k folds had confined.
    let private repairs = 30

    let private countOf (codes: int[]) : int = Array.max codes + 1

    let private renumbered (codes: int[]) : int[] =
        (Factors.withoutUnused { Codes = codes; Levels = Array.create (countOf codes) "" }).Codes

    let private asFactor (variable: Variable) : Factor option =
        match variable with
        | Categories factor -> Some factor
        | Scalars values when values |> Seq.distinct |> Seq.truncate 3 |> Seq.length = 2 ->
            Some(Factors.ofNumbers "" values)
        | _ -> None

    /// Ways of coding the rows, such that a fit needs a row of every code but −1: the cells of each term's factors,
    /// between the bounds for the density, and by outcome for the bounds' own parts.
    let private needs (model: Model) (prepared: Prepared) : int[] list =
        let variables = Schema.variablesOn prepared.Schema prepared.Frame
        let described = (Specification.described model prepared.Schema.Curve).Length

        let outcomes =
            prepared.Sample.Responses
            |> Array.map (fun y ->
                if y = 0.0 && prepared.HasMasses then 1
                elif y = 1.0 && prepared.HasMasses then 2
                else 0)

        [ outcomes
          for index, part in List.indexed prepared.Schema.Parts do
              for product in part.Products @ (Terms.smooths part |> List.map (_.By >> Option.toList)) do
                  match product |> List.choose (fun variable -> asFactor variables[variable]) with
                  | [] -> ()
                  | factors ->
                      ((List.reduce Factors.combined factors).Codes, outcomes)
                      ||> Array.map2 (fun cell outcome ->
                          if index >= described then 3 * cell + outcome
                          elif outcome = 0 then cell
                          else -1) ]

    /// The units of each code that lies within one fold, so that the fit without that fold would lack it.
    let private confined (units: int[]) (foldOf: int[]) (codes: int[]) : int[][] =
        let unseen, safe = -2, -1
        let folds = Array.create (countOf codes) unseen

        for row in 0 .. codes.Length - 1 do
            if codes[row] >= 0 then
                let fold, before = foldOf[units[row]], folds[codes[row]]
                folds[codes[row]] <- if before = unseen || before = fold then fold else safe

        where codes.Length (fun row -> codes[row] >= 0 && folds[codes[row]] <> safe)
        |> Array.groupBy (Array.get codes)
        |> Array.map (fun (_, rows) -> Array.distinct (Design.pick rows units))

    let private deal (folding: Folding) (needed: int[] list) (heldOut: HeldOut, units: int[]) : Split =
        let source, count = Seeds.random folding.Seed, countOf units
        let foldOf = Array.init count (fun unit -> unit % folding.Folds)

        let swap (a: int) (b: int) =
            let fold = foldOf[a]
            foldOf[a] <- foldOf[b]
            foldOf[b] <- fold

        let rec repair (round: int) =
            let movable = needed |> Seq.collect (confined units foldOf) |> Seq.filter (fun own -> own.Length > 1)

            match Seq.toList movable with
            | _ :: _ as found when round < repairs ->
                found |> List.iter (fun own -> swap own[source.Next own.Length] (source.Next count))
                repair (round + 1)
            | _ -> ()

        if count > folding.Folds then
            for unit in count - 1 .. -1 .. 1 do
                swap unit (source.Next(unit + 1))

            repair 0

        for codes in needed do
            for own in confined units foldOf codes do
                foldOf[own[0]] <- -1

        let folds = if Array.max foldOf < 0 then foldOf else renumbered foldOf
        { HeldOut = heldOut; Units = units; Folds = Design.pick units folds; Count = countOf folds }

    let private byColumn (table: Table) (frame: Frame) (name: string) : HeldOut * int[] =
        let values = column table name |> Column.select (frame.Rows |> Array.map (fun row -> row - 1))
        let gaps = missingRows values |> Array.map (Array.get frame.Rows)

        if gaps.Length > 0 then
            Refuse.at
                ProblemKind.BadValues
                [ name ]
                gaps
                $"'{name}' is missing in {Words.rows gaps}, which therefore belong to no fold. Fill it in, or leave those rows out."

        match Refuse.attempt (fun () -> Preparation.clusters { frame with Columns = Map [ name, values ] } name) with
        | Ok codes -> HeldOut.Groups name, codes
        | Error _ ->
            Refuse.at
                ProblemKind.BadValues
                [ name ]
                []
                $"'{name}' has one value, so holding it out leaves nothing to fit. Choose another column."

    /// Whether each code of `inner` lies within one of `outer`.
    let private isNested (inner: int[]) (outer: int[]) : bool =
        let owners = Array.zeroCreate (countOf inner)
        inner |> Array.iteri (fun row code -> owners[code] <- outer[row])
        Array.forall2 (fun code owner -> owners[code] = owner) inner outer

    /// Each row's group, or its series.
    let private groupsOf (term: LatentTerm) : int[] =
        match term.Prior.Serial with
        | Some serial -> Design.pick term.Codes (TimeGrid.series serial.Grid)
        | None -> renumbered term.Codes

    let private latentTerms (sample: Sample) : LatentTerm[] =
        Array.append sample.Designs sample.Inflation |> Array.collect _.Latent

    /// The terms whose groups or series reach across folds, so that a fit knows something of those that it predicts.
    let known (sample: Sample) (split: Split) : string[] =
        latentTerms sample
        |> Array.filter (fun term -> term.Prior.HasLevels && not (isNested (groupsOf term) split.Folds))
        |> Array.map _.Label
        |> Array.distinct

    /// What the latent terms say should stay together, best first: the outermost groups, those within them, and blocks of time.
    let private implied (folds: int) (sample: Sample) : (HeldOut * int[]) list =
        let terms = latentTerms sample

        let groups =
            [ for term in terms do
                  if term.Prior.HasLevels then HeldOut.Groups term.Group, groupsOf term ]
            |> List.filter (fun (_, codes) -> countOf codes >= fewestGroups)

        let isWithin (inner: int[]) (_, outer: int[]) = countOf outer < countOf inner && isNested inner outer

        (groups |> List.sortBy (fun (_, codes) -> groups |> List.exists (isWithin codes)))
        @ [ for term in terms do
                for { Grid = { Times = times } } in Option.toList term.Prior.Serial do
                    let order = times |> Array.distinct |> Array.sort

                    let blocks = int64 (min folds order.Length)

                    let block (time: float) =
                        int (int64 (System.Array.BinarySearch(order, time)) * blocks / int64 order.Length)

                    HeldOut.Blocks term.Effects[0], Design.pick term.Codes (Array.map block times) ]

    let split (folding: Folding) (table: Table) (model: Model) (prepared: Prepared) : Split =
        if folding.Folds < 2 then
            Refuse.argument $"The number of folds is {folding.Folds}, but must be at least 2; 10 is usual."

        let dealt, rows = deal folding (needs model prepared), prepared.Frame.Rows.Length
        let singly () = dealt (HeldOut.Rows, Array.init rows id)

        // Groups that a fixed factor also tells apart cannot be new.
        let isMostlyHeldOut (split: Split) = 2 * (where rows (fun row -> split.Folds[row] >= 0)).Length > rows

        let found =
            match folding.HoldOut, model.Covariance with
            | Some "rows", _ when not (hasColumn table "rows") -> singly ()
            | Some name, _
            | None, Covariance.Clustered name -> dealt (byColumn table prepared.Frame name)
            | None, _ ->
                implied folding.Folds prepared.Sample
                |> Seq.map dealt
                |> Seq.tryFind isMostlyHeldOut
                |> Option.defaultWith singly

        match found.HeldOut with
        | _ when found.Count >= 2 -> found
        | HeldOut.Groups name ->
            Refuse.at
                ProblemKind.UnseenLevel
                [ name ]
                []
                ($"The groups of '{name}' cannot be held out, since each has a level of a fixed factor to itself. "
                 + Message.format
                     $"""Make that factor a random effect, or hold out single rows ({Remedy(Setting.HoldOut, "rows")}).""")
        | _ ->
            Refuse.because
                ProblemKind.TooFewRows
                "No rows can be held out, since each has a level of a fixed factor to itself. Use more rows or fewer terms."
