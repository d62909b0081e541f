namespace PLreg.Core

open System
open System.Threading

/// Lets a caller follow and stop work that repeats fits. Cancelling raises OperationCanceledException.
[<NoEquality; NoComparison>]
type Watch =
    {
        /// Told the share that is done, from 0 to 1, on any thread but never on two at once.
        Progress: IProgress<float> option
        /// Checked before each fit.
        Cancellation: CancellationToken
    }

/// Makes watches.
[<RequireQualifiedAccess>]
module Watch =
    /// No progress reports and no cancelling.
    let none: Watch = { Progress = None; Cancellation = CancellationToken.None }

/// Counts finished pieces of work for a watch.
[<Sealed>]
type internal Tally(watch: Watch, total: int) =
    let gate = obj ()
    let mutable finished = 0

    member _.Run(piece: unit -> 'T) : 'T =
        watch.Cancellation.ThrowIfCancellationRequested()
        let result = piece ()

        lock gate (fun () ->
            finished <- finished + 1
            watch.Progress |> Option.iter (fun progress -> progress.Report(min 1.0 (float finished / float total))))

        result

    member _.Finish() : unit =
        if finished < total then
            watch.Progress |> Option.iter (fun progress -> progress.Report 1.0)
