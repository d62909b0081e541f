namespace PLreg.Core

open System
open System.Threading

/// Lets a caller follow long work, and stop it. Cancelling raises OperationCanceledException.
[<NoEquality; NoComparison>]
type Watch =
    {
        /// Told the share that is done, from 0 to 1, on any thread but never on two at once.
        Progress: IProgress<float> option
        /// Checked within every pass over the rows.
        Cancellation: CancellationToken
    }

/// Makes watches.
[<RequireQualifiedAccess>]
module Watch =
    /// No progress reports and no cancelling.
    let none: Watch = { Progress = None; Cancellation = CancellationToken.None }

/// Counts finished pieces of work for a watch.
[<Sealed>]
type internal ProgressCounter(watch: Watch, total: int) =
    let gate = obj ()
    let mutable finished = 0

    member _.Run(piece: unit -> 'T) : 'T =
        let result = Work.cancellable watch.Cancellation piece

        lock gate (fun () ->
            finished <- finished + 1
            watch.Progress |> Option.iter (fun progress -> progress.Report(min 1.0 (float finished / float total))))

        result

    member _.Finish() : unit =
        if finished < total then
            watch.Progress |> Option.iter (fun progress -> progress.Report 1.0)
