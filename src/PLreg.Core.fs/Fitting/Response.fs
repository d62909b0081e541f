/// Checks a response against its bounds, and puts it on the scale from 0 to 1.
module internal PLreg.Core.Response

open System
open System.Collections.Generic
open PLreg.Core.Lookup

let private isClosed (model: Model) : bool = (Families.declaration model.Family).TakesBounds

/// Whether responses may be on the bounds without an inflation part.
let private takesBounds (model: Model) : bool = model.Rounded.IsSome || model.Ordered || isClosed model

/// Rescaling must not round an interior value onto a bound.
let private rescaled (model: Model) (values: float[]) : float[] =
    let lower, upper = model.Bounds

    if model.Bounds = (0.0, 1.0) then
        values
    else
        values
        |> Array.map (fun y ->
            if y = lower then 0.0
            elif y = upper then 1.0
            else Predictive.interior ((y - lower) / (upper - lower)))

let private theResponse (name: string) : Message =
    "The response" + Message.unless (Context.UnnamedResponse name) "" (Message.plain $" '{name}'")

/// The formula as the user wrote it, which for a matrix starts at the tilde.
let private written (model: Model) (formula: Formula) : Message =
    let text = model.Text.Trim()

    Message.unless
        (Context.UnnamedResponse(Expression.label formula.Response))
        text[text.IndexOf '~' ..]
        (Message.plain text)

/// Counts the zeros, the ones and the values outside separately, and says what would fit them.
let private outOfRange (model: Model) (formula: Formula) (frame: Frame) (values: float[]) : 'T =
    let lower, upper = model.Bounds
    let name, a, b = Expression.label formula.Response, Words.exact lower, Words.exact upper
    let rows (test: float -> bool) = rowsWhere frame (fun row -> test values[row])
    let on (bound: float) = if takesBounds model then [||] else rows ((=) bound)
    let outside, zeros, ones = rows (fun y -> y < lower || y > upper), on lower, on upper
    let parts = (Specification.partNames model).Length

    let beyond = values |> Array.filter (fun y -> y < lower || y > upper)
    let shown = beyond |> Array.distinct |> Array.map Words.exact |> Words.some
    let rounded = beyond |> Array.forall (fun y -> max (lower - y) (y - upper) < 1e-6 * (upper - lower))

    let counts =
        [ for found, what, which in
              [ zeros, $"equal to {a}", ""
                ones, $"equal to {b}", ""
                outside, $"outside [{a}, {b}]", $": {shown}" ] do
              if found.Length > 0 then
                  $"""{Words.count found.Length "value"} {what} ({Words.rows found}){which}""" ]

    let percentages =
        model.Bounds = (0.0, 1.0)
        && Array.min values >= 0.0
        && Array.max values <= 100.0
        && 5 * outside.Length > values.Length

    let inflated = written model formula + String.replicate (max 0 (parts + 1 - formula.Parts.Length)) " | 1"

    let remedies =
        [ if percentages then
              Message.format
                  $"They look like percentages: if so, set the bounds to 0,100 ({Remedy(Setting.Bounds, 0, 100)})."
          elif outside.Length > 0 && rounded then
              Message.plain
                  $"That looks like rounding error: to put such values on the bounds, write the response as pmin(pmax({name}, {a}), {b})."
          elif outside.Length > 0 then
              Message.format
                  $"Correct the values outside, leave their rows out, or set the true bounds ({Remedy(Setting.Bounds, 'a', 'b')})."
          if zeros.Length + ones.Length > 0 && formula.Parts.Length <= parts && not percentages then
              Message.format
                  $"If values on the bounds were rounded there, give the step ({Setting.Rounded}). If they are the ends of the same process, use {Setting.OrderedBoundaries}. "
              + Message.format $"To model them apart, add an inflation part: {inflated}" ]

    Refuse.at
        ProblemKind.ResponseOutOfRange
        [ name ]
        (Array.sort (Array.concat [ zeros; ones; outside ]))
        (theResponse name
         + $""" must lie between {a} and {b}, but has {String.Join(", ", counts)}. """
         + Message.concat " " remedies)

let private onUnitScale (model: Model) (formula: Formula) (frame: Frame) (values: float[]) : float[] =
    let (lower, upper), name = model.Bounds, Expression.label formula.Response
    let { Least = least; Most = most } = Extent.ofValues values

    let inflated, touches =
        formula.Parts.Length > (Specification.partNames model).Length, least = lower || most = upper

    if least < lower || most > upper || touches && not (inflated || takesBounds model) then
        outOfRange model formula frame values
    elif least = most && values.Length > 1 then
        Refuse.at
            ProblemKind.ConstantResponse
            [ name ]
            []
            (theResponse name
             + $" is {Words.exact least} in every row, so there is nothing to model. Check the column and the rows used.")
    elif inflated && not touches then
        Refuse.at
            ProblemKind.Formula
            [ name ]
            []
            (Message.format
                $"The formula's last part models responses on the bounds, but {Words.column name} has none. Remove that part.")
    elif formula.Parts.Length > (Specification.partNames model).Length + 1 && not (least = lower && most = upper) then
        let absent, present = if least = lower then upper, lower else lower, upper

        Refuse.at
            ProblemKind.Formula
            [ name ]
            []
            (Message.format
                $"The formula's last two parts model the responses at {Words.exact lower} and at {Words.exact upper}, but {Words.column name} is never "
             + $"{Words.exact absent}. Keep one such part, which is then for {Words.exact present}.")
    else
        rescaled model values

/// The two limits of a response that is written as an interval.
let (|Limits|_|) (response: Expression) : (Expression * Expression) option =
    match response with
    | Expression.Function("interval", given) ->
        let arguments = Arguments(response, [ "lower"; "upper" ], given)
        Some(arguments["lower"], arguments["upper"])
    | _ -> None

/// What is missing where a row has no response. A row with one limit has one, and is not passed over.
let presence (response: Expression) : Expression =
    match response with
    | Limits(lower, upper) -> Call("ifelse", [ None, Call("is.na", [ None, lower ]); None, upper; None, lower ])
    | _ -> response

let private ofLimits
    (model: Model)
    (frame: Frame)
    (variables: Variables)
    (lowerOf: Expression, upperOf: Expression)
    : Spans =
    let (lower, upper), names = model.Bounds, [ Expression.label lowerOf; Expression.label upperOf ]
    let a, b = Words.exact lower, Words.exact upper

    let refuseWhere (kind: ProblemKind) (test: int -> bool) (message: string -> Message) =
        let rows = rowsWhere frame test
        if rows.Length > 0 then Refuse.at kind names rows (message (Words.rows rows))

    for limit, bound in [ lowerOf, a; upperOf, b ] do
        let missing, label = variables.Numbers(Call("is.na", [ None, limit ])), Expression.label limit

        refuseWhere ProblemKind.BadValues (fun row -> missing[row] = 1.0) (fun rows ->
            Message.plain
                $"The limit '{label}' is missing in {rows}, where the other is not. If the interval is open there, write ifelse(is.na({label}), {bound}, {label}); otherwise leave those rows out.")

    let lowers, uppers = variables.Numbers lowerOf, variables.Numbers upperOf

    refuseWhere ProblemKind.BadValues (fun row -> lowers[row] > uppers[row]) (fun rows ->
        Message.plain
            $"The lower limit '{names[0]}' is above the upper limit '{names[1]}' in {rows}. Correct those rows, or write the lower limit first.")

    refuseWhere ProblemKind.ResponseOutOfRange (fun row -> lowers[row] < lower || uppers[row] > upper) (fun rows ->
        Message.format
            $"The limits must lie within [{a}, {b}], but do not in {rows}. Cut them at the bounds with pmax and pmin, or set the true bounds ({Remedy(Setting.Bounds, 'a', 'b')}).")

    refuseWhere ProblemKind.ResponseOutOfRange (fun row -> uppers[row] = lower || lowers[row] = upper) (fun rows ->
        Message.plain
            $"Both limits are on one bound in {rows}, and a density gives that no probability. Give those rows the interval that they stand for, such as from {a} to the detection limit.")

    { Lowers = rescaled model lowers; Uppers = rescaled model uppers }

/// Refuses two accounts of the responses on the bounds.
let requireOneAccount (model: Model) (formula: Formula) : unit =
    let accounts =
        [ if Option.isSome ((|Limits|_|) formula.Response) then
              Message.plain "an interval response"
          if model.Rounded.IsSome then Message.format $"rounding ({Setting.Rounded})"
          if model.Ordered then
              Message.format $"ordered boundaries ({Setting.OrderedBoundaries})"
          if isClosed model then Message.plain "a likelihood that takes the bounds"
          if formula.Parts.Length > (Specification.partNames model).Length then
              Message.plain "an inflation part in the formula" ]

    if accounts.Length > 1 then
        Refuse.argument (
            Message.format
                $"The model has both {accounts[0]} and {accounts[1]}, and each by itself says how responses come to be on the bounds. Leave one out."
        )

/// What is known of each response. `seen` are the bounds that occur.
let observation (model: Model) (formula: Formula) (seen: Boundaries) : Observation =
    match formula.Response with
    | Limits _ -> Intervals
    | _ when model.Rounded.IsSome -> Intervals
    | _ when model.Ordered && seen <> Inflation.none -> Ordered seen
    | _ -> if isClosed model then Closed else Exact

/// The same, from the responses themselves.
let observationOf (model: Model) (formula: Formula) (responses: float[]) : Observation =
    observation model formula (if model.Ordered then Inflation.boundariesOf responses else Inflation.none)

/// One limit cannot tell the centre from the spread, and two cannot tell λ from those.
let private ofFewLimits (model: Model) (spans: Spans) : Message list =
    let limits =
        Seq.append spans.Lowers spans.Uppers
        |> Seq.filter (fun limit -> limit > 0.0 && limit < 1.0)
        |> Seq.distinctBy (fun limit -> round (1e9 * (log limit - Special.log1p -limit)))
        |> Seq.truncate 3
        |> Seq.length

    if limits < 2 && spans.Lowers.Length > 1 then
        Refuse.because
            ProblemKind.ConstantResponse
            "The responses say only on which side of one limit they lie, which cannot tell their centre from their spread. Use finer classes, or logistic regression."

    [ if limits = 2 && Specification.estimatesLambda model then
          Message.format
              $"The responses have only two limits between the bounds, which say next to nothing about λ. Fix it ({Remedy(Setting.Lambda, 1)})." ]

/// Many ties, all much further apart than the step, suggest that the step is too small.
let private ofCoarserStep (step: float) (values: float[]) : Message list =
    // Array.distinct would allocate for every row, and the distinct values are few.
    let seen = HashSet<float>()

    for value in values do
        seen.Add value |> ignore

    let distinct = Seq.toArray seen

    [ if distinct.Length >= 5 && 3 * distinct.Length <= values.Length then
          let gap = Array.sort distinct |> Array.pairwise |> Array.map (fun (a, b) -> b - a) |> Array.min

          if gap > 1.99 * step then
              Message.format
                  $"No two distinct responses are nearer than {Words.number gap}, but the step of rounding is {Words.number step}. Check the step ({Setting.Rounded})." ]

/// Recorded values on the scale from 0 to 1, with any intervals and notes.
let ofValues
    (model: Model)
    (formula: Formula)
    (frame: Frame)
    (values: float[])
    : float[] * Spans option * Message list =
    match model.Rounded with
    | Some step ->
        let unit = (Coarsening.unitStep model).Value
        let responses = onUnitScale model formula frame values

        if not (unit >= 1e-12 && unit < 1.0) then
            Refuse.argument
                $"The step of rounding is {Words.number step}, but must be positive, on the response's own scale, and less than the distance between the bounds: for whole percentages, 1 with bounds 0,100, or 0.01 without."

        let offGrid = rowsWhere frame (fun row -> abs (values[row] / step - round (values[row] / step)) > 1e-3)
        let spans = Coarsening.ofRounded unit responses

        Sample.midpoints spans,
        Some spans,
        [ yield! ofFewLimits model spans
          yield! ofCoarserStep step values
          if offGrid.Length > 0 then
              Message.plain
                  $"The response is not a multiple of the step, {Words.number step}, in {Words.rows offGrid}. Each value still stands for half a step on either side; for classes of other widths, write interval(lower, upper)." ]
    | None ->
        let responses = onUnitScale model formula frame values

        responses,
        None,
        [ if model.Ordered && Inflation.boundariesOf responses = Inflation.none then
              Message.plain
                  "No response is on a bound, so there are no cutpoints, and ordered boundaries change nothing."
          if (isClosed model || not (Specification.columns model).IsEmpty) && model.Bounds <> (0.0, 1.0) then
              Message.plain
                  "The likelihood gets the response on the scale from 0 to 1, and any columns as they are. What it gives between the bounds is taken "
              + "for a density, and rescaled. If that is a probability, divide the response yourself, and leave the bounds at 0 and 1." ]

/// The same for a formula's response, which may be an interval.
let read
    (model: Model)
    (formula: Formula)
    (frame: Frame)
    (variables: Variables)
    : float[] * Spans option * Message list =
    requireOneAccount model formula

    match formula.Response with
    | Limits limits ->
        let spans = ofLimits model frame variables limits
        Sample.midpoints spans, Some spans, ofFewLimits model spans
    | response -> ofValues model formula frame (variables.Numbers response)

/// On the scale of the bounds; an interval's midpoint.
let recorded (variables: Variables) (response: Expression) : float[] =
    match response with
    | Limits(lower, upper) -> Sample.midpoints { Lowers = variables.Numbers lower; Uppers = variables.Numbers upper }
    | _ -> Array.copy (variables.Numbers response)
