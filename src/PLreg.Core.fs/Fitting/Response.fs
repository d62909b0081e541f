/// Checks a response against its bounds, and puts it on the scale from 0 to 1.
module internal PLreg.Core.Response

open System
open System.Numerics.Tensors
open PLreg.Core.Lookup

/// Counts the zeros, the ones and the values outside separately, and says what would fit them.
let private outOfRange (model: Model) (formula: Formula) (frame: Frame) (values: float[]) : 'T =
    let lower, upper = model.Bounds
    let name, a, b = Expression.label formula.Response, Words.exact lower, Words.exact upper
    let rows (test: float -> bool) = rowsWhere frame (fun row -> test values[row])
    let outside, zeros, ones = rows (fun y -> y < lower || y > upper), rows ((=) lower), rows ((=) upper)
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

    let inflated = model.Text.Trim() + String.replicate (max 0 (parts + 1 - formula.Parts.Length)) " | 1"

    let remedies =
        [ if percentages then
              "They look like percentages: if so, set the bounds to 0,100 (--bounds 0,100)."
          elif outside.Length > 0 && rounded then
              $"That looks like rounding error: to put such values on the bounds, write the response as pmin(pmax({name}, {a}), {b})."
          elif outside.Length > 0 then
              "Correct the values outside, leave their rows out, or set the true bounds (--bounds a,b)."
          if zeros.Length + ones.Length > 0 && formula.Parts.Length <= parts && not percentages then
              $"To model values on the bounds, add an inflation part: {inflated}" ]

    Refuse.at
        ProblemKind.ResponseOutOfRange
        [ name ]
        (Array.sort (Array.concat [ zeros; ones; outside ]))
        $"""The response '{name}' must lie between {a} and {b}, but has {String.Join(", ", counts)}. {String.Join(" ", remedies)}"""

let onUnitScale (model: Model) (formula: Formula) (frame: Frame) (values: float[]) : float[] =
    let (lower, upper), name = model.Bounds, Expression.label formula.Response
    let least, most = TensorPrimitives.Min(ReadOnlySpan values), TensorPrimitives.Max(ReadOnlySpan values)

    let inflated, touches =
        formula.Parts.Length > (Specification.partNames model).Length, least = lower || most = upper

    if least < lower || most > upper || touches && not inflated then
        outOfRange model formula frame values
    elif least = most && values.Length > 1 then
        Refuse.at
            ProblemKind.ConstantResponse
            [ name ]
            []
            $"The response '{name}' is {Words.number least} in every row, so there is nothing to model. Check the column and the rows used."
    elif inflated && not touches then
        Refuse.at
            ProblemKind.Formula
            [ name ]
            []
            $"The formula's last part models responses on the bounds, but '{name}' has none. Remove that part."
    elif formula.Parts.Length > (Specification.partNames model).Length + 1 && not (least = lower && most = upper) then
        let absent, present = if least = lower then upper, lower else lower, upper

        Refuse.at
            ProblemKind.Formula
            [ name ]
            []
            ($"The formula's last two parts model the responses at {Words.exact lower} and at {Words.exact upper}, but '{name}' is never "
             + $"{Words.exact absent}. Keep one such part, which is then for {Words.exact present}.")
    elif model.Bounds = (0.0, 1.0) then
        values
    else
        // Rescaling must not round an interior value onto a bound.
        values
        |> Array.map (fun y ->
            if y = lower then 0.0
            elif y = upper then 1.0
            else Continuous.interior ((y - lower) / (upper - lower)))
