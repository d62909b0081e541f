/// What to write in place of what the formula language lacks.
module internal PLreg.Core.Advice

let private series =
    let forms = [ for name in Priors.overTime.Keys -> $"{name}(time | group)" ]
    $"""A series is written {String.concat " or " forms}, and its times may be unevenly spaced."""

/// For glmmTMB's covariance structures, which are written name(effects | group).
let private insteadOfStructure (name: string) : string option =
    match name with
    | "ou"
    | "toep"
    | "homtoep"
    | "hetar1" -> Some series
    | "exp"
    | "gau"
    | "mat" -> Some "For a spatial effect write s(x, z), and for one in time ar1(time | group)."
    | "us"
    | "rr" -> Some "For correlated random effects, write (effects | group)."
    | "diag"
    | "homdiag" -> Some "For uncorrelated random effects, write (effects || group)."
    | "cs"
    | "homcs" -> Some "For equally correlated effects of a factor f, write (1 | group/f)."
    | _ -> None

/// For functions that people know from R and Python.
let instead (name: string) : string option =
    match name with
    | "s" -> Some "A smooth must be added to the formula by itself, as in y ~ z + s(log(x))."
    | "te"
    | "ti"
    | "t2" -> Some "For a surface write s(x, z), or s(scale(x), scale(z)) if their units differ."
    | "lo"
    | "pb"
    | "cs"
    | "cr"
    | "rcs"
    | "pspline" -> Some "Write s(x), or a spline with fixed degrees of freedom, such as ns(x, 4)."
    | _ when Priors.overTime.ContainsKey name ->
        Some $"Add it to a part of the formula by itself, as in y ~ x + {name}(week | pond)."
    | "mo" ->
        Some "There are no monotonic effects. Write factor(x) for an effect of each level, or s(x) for a smooth curve."
    | "gp" -> Some "For a smooth curve or surface, write s(x) or s(x, z)."
    | "ar"
    | "ma"
    | "arma"
    | "corAR1"
    | "corCAR1" -> Some series
    | "Error"
    | "random"
    | "re"
    | "gr" -> Some "For a random effect of a group g, write (1 | g)."
    | "Surv" -> Some "For a censored response write interval(lower, upper), with a bound as the open end."
    | "cbind" -> Some "The response is one proportion: for cbind(a, b), write a / (a + b)."
    | "ordered"
    | "as.ordered" ->
        Some "Write factor(g, levels = c(…)), or poly(as.numeric(factor(g)), 2) for a trend over the levels."
    | "paste"
    | "paste0" -> Some "To join factors, write interaction(a, b)."
    | "format"
    | "strftime"
    | "months"
    | "weekdays" -> Some "For a part of a date, write year(date), month(date), yday(date) or wday(date)."
    | "difftime" -> Some "For the days between two dates, write I(end - start)."
    | "as.POSIXct"
    | "strptime"
    | "to_datetime"
    | "julian" -> Some "Write as.numeric(date), which is the days since 1970 with the time of day as a fraction."
    | "center" -> Some "Write scale(x, scale = FALSE)."
    | "standardize"
    | "zscore" -> Some "Write scale(x)."
    | "ln" -> Some "Write log(x)."
    | "logit" -> Some "Write qlogis(x)."
    | "expit"
    | "inv.logit" -> Some "Write plogis(x)."
    | "power"
    | "pow"
    | "square" -> Some "Write a power as I(x^2)."
    | "between" -> Some "Write x >= a & x <= b."
    | "complete.cases" -> Some "Write !is.na(x) & !is.na(z)."
    | "addNA" -> Some "Write ifelse(is.na(g), \"missing\", g)."
    | "grepl"
    | "startsWith" -> Some "Name the levels: g %in% c(\"a\", \"b\")."
    | "case_when" -> Some "Write ifelse() within ifelse(), or cut(x, c(…))."
    | "lag"
    | "lead"
    | "diff"
    | "cumsum"
    | "rank"
    | "ave" -> Some "It depends on the other rows, so a single row could not be predicted. Make it a column of its own."
    | _ -> None

let unsupported (expression: Expression) (remedy: string) : 'T =
    Expression.refuse expression $"is not supported. {remedy}"

/// Refuses the first such function, before its arguments are looked for among the columns.
let rec check (expression: Expression) : unit =
    match expression with
    | Expression.Function(name, (None, Infix(_, [ "|", _ ])) :: _) when (insteadOfStructure name).IsSome ->
        unsupported expression (insteadOfStructure name).Value
    | Expression.Function(name, _) -> instead name |> Option.iter (unsupported expression)
    | _ -> ()

    List.iter check (Expression.children expression)
