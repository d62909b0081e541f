/// The levels of a term over time: each time of each series, in order.
module internal PLreg.Core.Series

open System

/// `series` is each row's series with each series' labels, `names` the variables that those belong to, and `effect` the
/// term's one column.
let term
    (variables: Variables)
    ({ Prior = prior; Time = time; AsFactor = asFactor }: SerialSyntax)
    (names: string list)
    (series: int[] * string[][])
    (effect: float[][])
    : LatentTerm =
    // A long series has more times than a factor may have levels, and is then labelled by their numbers.
    let (codes, labels), spelt = series, Refuse.attempt (fun () -> variables.Groups time) |> Result.toOption
    let group = String.concat ":" names
    let written (own: string) = prior + "(" + own + (if names.IsEmpty then ")" else " | " + group + ")")
    let times = Times.read variables written time asFactor

    let labelOf (row: int) =
        match spelt with
        | Some factor -> factor.Levels[factor.Codes[row]]
        | None -> Words.exact times[row]

    let keys = Array.init codes.Length (fun row -> ValueTuple.Create(codes[row], times[row]))
    let order, levelOf, examples = Array.init codes.Length id, Array.zeroCreate codes.Length, ResizeArray<int>()
    Array.Sort(keys, order)

    for place, row in Array.indexed order do
        if place = 0 || not (keys[place].Equals keys[place - 1]) then examples.Add row
        levelOf[row] <- examples.Count - 1

    let levels = [| for row in examples -> Array.append labels[codes[row]] [| labelOf row |] |]

    { Label = written (Expression.label time)
      Group = if names.IsEmpty then Expression.label time else group
      Effects = [| Expression.label time |]
      Levels = levels
      Codes = levelOf
      Values = effect
      Prior = Priors.overTime[prior](TimeGrid.create levels (Design.pick (examples.ToArray()) times)) }
