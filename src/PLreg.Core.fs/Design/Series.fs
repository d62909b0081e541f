/// The levels of an AR(1) term: each time of each series, in order.
module internal PLreg.Core.Series

open System

/// The step is sought among this many fractions of the shortest gap.
let private mostDivisions = 1000

/// A time within this share of a step counts as on it.
let slack: float = 1e-4

/// Across typical gaps of more steps than this, a sign that flips at every step is not worth seeking.
let longestAlternation: float = 10.0

/// Where the levels' series start, by their labels: the last label of each is its time's.
let private starts (levels: string[][]) (level: int) : bool =
    level = 0 || levels[level][.. levels[level].Length - 2] <> levels[level - 1][.. levels[level].Length - 2]

let private intervals (levels: string[][]) (times: float[]) : float[] =
    Array.init levels.Length (fun level -> if starts levels level then 0.0 else times[level] - times[level - 1])

let private commonStep (intervals: float[]) : float option =
    let positive = intervals |> Array.filter (fun length -> length > 0.0) |> Array.distinct

    let divides (step: float) (length: float) =
        abs (length / step - round (length / step)) < slack && length / step < 1e9

    if positive.Length = 0 then
        None
    else
        let shortest = Array.min positive

        seq { for parts in 1..mostDivisions -> shortest / float parts }
        |> Seq.tryFind (fun step -> Array.forall (divides step) positive)

/// The longest step that divides every gap within a series. None if there are no gaps, or they have no such step.
let step (term: LatentTerm) : float option =
    match term.Structure with
    | Autoregressive(_, times) -> commonStep (intervals term.Levels times)
    | _ -> None

/// Without a common step every gap is 1, and a fit refuses the term.
let structure (levels: string[][]) (times: float[]) : LatentStructure =
    let lengths = intervals levels times

    let steps =
        match commonStep lengths with
        | Some step -> fun (length: float) -> int (round (length / step))
        | None -> sign

    Autoregressive(Array.map steps lengths, times)

let typicalGap (gaps: int[]) : float =
    match gaps |> Array.filter (fun gap -> gap > 0) |> Array.sort with
    | [||] -> 1.0
    | sorted -> float sorted[sorted.Length / 2]

/// `series` is each row's series with each series' labels, `names` the variables that those belong to, and `effect` the
/// term's one column.
let term
    (variables: Variables)
    (time: Expression, asFactor: bool)
    (names: string list)
    (series: int[] * string[][])
    (effect: float[][])
    : LatentTerm =
    // A long series has more times than a factor may have levels, and is then labelled by their numbers.
    let (codes, labels), spelt = series, Refuse.attempt (fun () -> variables.Groups time) |> Result.toOption
    let group = String.concat ":" names
    let written (own: string) = "ar1(" + own + (if names.IsEmpty then ")" else " | " + group + ")")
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
      Structure = structure levels (Design.pick (examples.ToArray()) times) }
