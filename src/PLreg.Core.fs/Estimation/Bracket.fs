/// Safeguards Newton's method in one variable by bisection.
module internal PLreg.Core.Bracket

open System

/// The most steps of a search in one variable. Bisection alone would reach a float's last digit in about half as many.
let mostSteps: int = 100

/// Newton's method has converged within this many steps if it ever will, so every second step after them bisects.
let private stepsBeforeBisection = 10

/// Newton's proposal if it lies strictly inside the bracket, and otherwise the bracket's middle.
let next (steps: int) (lower: float) (upper: float) (proposal: float) : float =
    let mustBisect = steps >= stepsBeforeBisection && steps % 2 = 1 && Double.IsFinite(upper - lower)
    if proposal > lower && proposal < upper && not mustBisect then proposal else 0.5 * (lower + upper)
