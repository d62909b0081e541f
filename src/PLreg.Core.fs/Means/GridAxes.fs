namespace PLreg.Core

open System
open System.Collections.Generic

/// Where an axis has its values from.
[<RequireQualifiedAccess>]
type internal AxisKind =
    | Levels
    /// The two values of a column of numbers, such as 0 and 1.
    | Pair
    | Mean
    /// Numbers that the user gave, and whether any is outside the data.
    | Given of extrapolates: bool

/// One direction of the grid over which adjusted means are taken: a column, or a factor that is made of columns.
[<NoEquality; NoComparison>]
type internal GridAxis =
    {
        Name: string
        /// The names by which a user may ask for it.
        Aliases: string list
        Labels: string[]
        /// The data's columns under the formula's names, with a row for each label.
        Columns: (string * Column) list
        Kind: AxisKind
    }

/// The values that each covariate of a part takes in adjusted means.
module internal GridAxes =
    let private isCalled (name: string) (aliases: string list) : bool =
        aliases |> List.exists (fun alias -> Spelling.folded alias = Spelling.folded name)

    /// An exact name wins over one in another case.
    let tryFind (name: string) (axes: GridAxis[]) : int option =
        axes
        |> Array.tryFindIndex (fun axis -> List.contains name axis.Aliases)
        |> Option.orElse (axes |> Array.tryFindIndex (_.Aliases >> isCalled name))

    /// From each level with a row that has it.
    let private ofLevels (frame: Lookup.Frame) (names: string list) (examples: (string * int)[]) : GridAxis =
        let levels, rows = Array.unzip examples

        { Name = names.Head
          Aliases = names
          Labels = levels
          Columns = [ for name in names -> name, Column.select rows frame.Columns[name] ]
          Kind = AxisKind.Levels }

    let private ofNumbers (name: string) (column: Column) (kind: AxisKind) (values: float[]) : GridAxis =
        let made = Roles.measured column values

        { Name = name
          Aliases = [ name ]
          Labels =
            match made.Cells with
            | Labels(codes, labels, _) -> codes |> Array.map (fun code -> if code < 0 then "missing" else labels[code])
            | _ -> Array.map (if kind.IsMean then Words.number else Words.exact) values
          Columns = [ name, made ]
          Kind = kind }

    let private givenLabels (given: Column) : string[] =
        match given.Cells, given.Aside with
        | _ when given.Length = 0 || (Lookup.missingRows given).Length > 0 ->
            Refuse.argument
                $"The values to hold '{given.Name}' at are empty or missing. Give at least one, and no gaps."
        | Labels(codes, labels, _), _
        | _, Written(codes, labels) -> codes |> Array.map (Array.get labels)
        | Numbers values, _ -> Array.map Words.exact values
        | Unusable(_, reason), _ -> Refuse.because ProblemKind.BadValues reason

    let private requireDistinct (name: string) (values: 'T[]) : 'T[] =
        if (Array.distinct values).Length < values.Length then
            Refuse.argument $"The values to hold '{name}' at have one twice. Give each once."

        values

    /// The items of a list of the formula language, such as seq(0, 4, 0.25) or c("a", "b"), or else the text itself.
    let private listed (text: string) : string[] =
        if Text.RegularExpressions.Regex.IsMatch(text, @"^\s*((c|seq)\s*\(.*\)|-?\d+\s*:\s*-?\d+)\s*$") then
            let expression = Parser.expression "list" "seq(0, 4, 0.25)" text |> Constants.resolve (fun _ -> false)
            let scope = Evaluator.scope (Lookup.frame Map.empty 1 [||]) Map.empty None None

            match scope.List expression with
            | Text labels -> Design.pick labels.Codes labels.Levels
            // Fifteen digits take away what a step such as 0.1 leaves in the last place.
            | value -> scope.AsNumbers(expression, value).Values |> Array.map (Words.significant 15)
        else
            [| text |]

    let private withLevels (given: Column) (axis: GridAxis) : GridAxis =
        let labels =
            givenLabels given
            |> Array.collect (fun label -> if Array.contains label axis.Labels then [| label |] else listed label)

        let places = Spelling.find axis.Labels labels

        for index in Option.toList (Array.tryFindIndex ((=) -1) places) do
            Refuse.at
                ProblemKind.UnseenLevel
                [ axis.Name ]
                []
                $"'{axis.Name}' has no level '{labels[index]}'.{Lookup.suggestion labels[index] axis.Labels} Its levels are {Words.quoted axis.Labels}."

        { axis with
            Labels = Design.pick (requireDistinct axis.Name places) axis.Labels
            Columns = [ for name, column in axis.Columns -> name, Column.select places column ] }

    let private onlyLevels (given: Column option) (axis: GridAxis) : GridAxis =
        match given with
        | Some levels -> withLevels levels axis
        | None -> axis

    let private givenNumbers (name: string) (column: Column) (given: Column) : float[] =
        let labels, dated = givenLabels given, column.Cells.IsLabels

        let values =
            if dated then
                match Dates.read labels with
                | { Readings = [ days ] } as read when read.IsDuration = column.Timeline.IsDuration -> days
                | _ -> [| nan |]
            else
                labels |> Array.collect listed |> Array.map (Spelling.number >> Option.defaultValue nan)

        if not (Lookup.allFinite values) then
            let form =
                if not dated then "finite numbers, such as 1.5 or seq(0, 4, 0.25)"
                elif column.Timeline.IsDuration then "durations, such as 01:30:00"
                else "dates, such as 2021-03-04"

            Refuse.argument $"'{name}' cannot be held at {Words.quoted labels}. Give {form}."

        requireDistinct name values

    /// A weight counts rows, here as everywhere.
    let private mean (fit: Fit) (values: float[]) : float =
        let weight = Sample.weight fit.Prepared.Sample
        let rows = Lookup.where values.Length (fun row -> not (Double.IsNaN values[row]))
        let total = Array.sumBy weight rows
        rows |> Array.sumBy (fun row -> weight row / total * values[row])

    let private ofColumn (fit: Fit) (given: Column option) (name: string) : GridAxis =
        let frame = fit.Prepared.Frame
        let column = frame.Columns[name]

        match Roles.examples fit.State.Schema frame name with
        | Some examples -> onlyLevels given (ofLevels frame [ name ] examples)
        | None ->
            let values = Roles.measure frame name
            let known = values |> Array.filter (Double.IsNaN >> not)

            match given, Roles.twoValues known with
            | Some given, _ ->
                let at, (least, most) = givenNumbers name column given, (Array.min known, Array.max known)
                let axis = ofNumbers name column (AxisKind.Given(Array.min at < least || Array.max at > most)) at

                // A date that is given with its zone keeps it.
                if given.Timeline.HasZones then
                    { axis with
                        Labels = givenLabels given
                        Columns = [ name, Column.text column.Name (givenLabels given) ] }
                else
                    axis
            | None, Some _ -> ofNumbers name column AxisKind.Pair [| Array.min known; Array.max known |]
            | None, None -> ofNumbers name column AxisKind.Mean [| mean fit values |]

    /// Whether a variable says only whether a value is missing, so that the column's own levels make no difference.
    let rec private isMissingness (variable: Expression) : bool =
        match variable with
        | Expression.Function("is.na", _) -> true
        | Call("I", [ _, inner ])
        | Parenthesized inner
        | Signed("!", inner) -> isMissingness inner
        | _ -> false

    /// Each combination's labels, with the first axis changing fastest.
    let labels (axes: GridAxis[]) : string list[] =
        Array.foldBack
            (fun axis later ->
                [| for rest in later do
                       for label in axis.Labels -> label :: rest |])
            axes
            [| [] |]

    /// The axes of some variables, in their order. `named` is every name in the request, and `at` the values that it gives.
    let create (fit: Fit) (variables: Expression list) (named: string list) (at: Column list) : GridAxis[] =
        let schema, frame = fit.State.Schema, fit.Prepared.Frame
        let variables = List.distinct variables
        let evaluated = Schema.variablesOn schema frame
        let reads (variable: Expression) = List.distinct (Expression.names variable)
        let readers = variables |> List.collect reads |> List.countBy id |> Map
        let spellings (name: string) = List.distinct [ name; frame.Columns[name].Name; Expression.label (Name name) ]
        let isFactor (name: string) = (Roles.levels schema frame name).IsSome

        let givenTo (aliases: string list) (others: string seq) =
            at
            |> List.tryFind (fun given ->
                List.contains given.Name aliases || isCalled given.Name aliases && not (Seq.contains given.Name others))

        // Such as cut(x, 3) or interaction(a, b): a factor that alone reads its columns, which need no values of their own.
        let ofMade (variable: Expression) =
            let label, names = Expression.label variable, reads variable

            let isAsked (name: string) =
                (givenTo (spellings name) readers.Keys).IsSome
                || names.Length > 1 && named |> List.exists (fun asked -> isCalled asked (spellings name))

            if
                names.IsEmpty
                || SmoothSyntax.isCall variable
                || names.Length = 1
                   && isFactor names.Head
                   && not (isMissingness variable)
                   && not (named |> List.exists (fun name -> isCalled name [ label ]))
                || names |> List.exists (fun name -> readers[name] > 1 || isAsked name)
            then
                None
            else
                match variable, evaluated[variable] with
                | Name _, _ -> None
                | _, Categories factor ->
                    let levels = Design.pick (Factors.present factor.Codes factor.Levels.Length) factor.Levels
                    let rows = Factors.examples factor
                    let aliases = label :: (if names.Length = 1 then spellings names.Head else [])

                    { ofLevels frame names [| for level in levels -> level, rows[level] |] with
                        Name = label
                        Aliases = aliases }
                    |> onlyLevels (givenTo [ label ] readers.Keys)
                    |> Some
                | _ -> None

        let ofOwn (name: string) =
            { ofColumn fit (givenTo (spellings name) readers.Keys) name with Aliases = spellings name }

        let seen = HashSet<string>()

        [| for variable in variables do
               match ofMade variable with
               | Some axis -> axis
               | None -> yield! reads variable |> List.filter seen.Add |> List.map ofOwn |]
