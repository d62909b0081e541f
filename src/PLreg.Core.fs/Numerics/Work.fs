namespace PLreg.Core

open System
open System.Runtime.ExceptionServices
open System.Threading

/// Items that the caller and any helpers take in turn. The caller never waits for a helper that has not begun, so asking
/// for one costs under a microsecond, and even a pass over a thousand rows can be shared.
[<Sealed>]
type private Shared(count: int, item: int -> unit) =
    let finished = new ManualResetEventSlim(false, 200)
    let mutable taken = 0
    let mutable ended = 0
    let mutable failure: (int * exn) option = None

    /// After a failure the rest are passed over. All earlier items have been taken, so the first to fail is always found.
    member _.Work() : unit =
        let mutable index = Interlocked.Increment &taken - 1

        while index < count do
            try
                if failure |> Option.forall (fun (failed, _) -> index < failed) then item index
            with error ->
                let failed = index

                lock finished (fun () ->
                    if failure |> Option.forall (fun (other, _) -> failed < other) then
                        failure <- Some(failed, error))

            if Interlocked.Increment &ended = count then finished.Set()
            index <- Interlocked.Increment &taken - 1

    member this.Run(threads: int) : unit =
        for _ in 2 .. min threads count do
            ThreadPool.QueueUserWorkItem((fun (shared: Shared) -> shared.Work()), this, false) |> ignore

        this.Work()
        finished.Wait()
        failure |> Option.iter (fun (_, error) -> ExceptionDispatchInfo.Throw error)

/// Parallel loops whose results do not depend on the number of threads.
module internal Work =
    /// The token belongs to a call and not to its results, so it travels with the call, onto other threads too.
    let private cancellation = AsyncLocal<CancellationToken>()

    /// Raises OperationCanceledException if the work in hand has been cancelled.
    let check () : unit = cancellation.Value.ThrowIfCancellationRequested()

    /// Runs work whose loops stop when the token is cancelled.
    let cancellable (token: CancellationToken) (work: unit -> 'T) : 'T =
        if token.CanBeCanceled then
            let outer = cancellation.Value
            cancellation.Value <- token

            try
                check ()
                work ()
            finally
                cancellation.Value <- outer
        else
            work ()

    let init (threads: int) (count: int) (work: int -> 'T) : 'T[] =
        let item (index: int) =
            check ()
            work index

        if threads <= 1 || count <= 1 then
            Array.init count item
        else
            let results = Array.zeroCreate count
            Shared(count, (fun index -> results[index] <- item index)).Run threads
            results

    /// For work as light as a sum, other threads repay their waking only on many rows.
    let threadsFor (rows: int) (threads: int) : int = if rows < 50_000 then 1 else threads

    /// Runs `work start length` on consecutive stretches of rows.
    let stretches (threads: int) (size: int) (rows: int) (work: int -> int -> 'T) : 'T[] =
        init threads ((rows + size - 1) / size) (fun i -> work (i * size) (min size (rows - i * size)))

    /// Each thread gets several stretches, since some rows may take far longer than others.
    let eachRow (threads: int) (rows: int) (work: int -> unit) : unit =
        stretches threads (Math.Clamp(rows / 16, 1, 1024)) rows (fun start length ->
            for row in start .. start + length - 1 do
                work row)
        |> ignore

    /// One number for each row.
    let inline column (threads: int) (rows: int) ([<InlineIfLambda>] value: int -> float) : float[] =
        let values = Array.zeroCreate<float> rows

        stretches threads 4096 rows (fun start length ->
            for row in start .. start + length - 1 do
                values[row] <- value row)
        |> ignore

        values

module internal Seeds =
    let random (seed: int) : Random = MathNet.Numerics.Random.Xoshiro256StarStar(seed, false)

    /// Seeds for separate pieces of work, so that each draws the same numbers on whichever thread it runs.
    let split (seed: int) (count: int) : int[] =
        let source = random seed
        Array.init count (fun _ -> source.Next())

    let normal (source: Random) : float = MathNet.Numerics.Distributions.Normal.Sample(source, 0.0, 1.0)

    /// A uniform draw that is neither 0 nor 1.
    let rec uniform (source: Random) : float =
        let u = source.NextDouble()
        if u > 0.0 then u else uniform source

/// Remembers the results of a pure function, so that nothing observable depends on it but time.
[<Sealed>]
type internal Memo<'Key, 'Value>(capacity: int) =
    let known = System.Collections.Concurrent.ConcurrentDictionary<'Key, Lazy<'Value>>()

    member _.Get(key: 'Key, make: unit -> 'Value) : 'Value =
        match known.TryGetValue key with
        | true, found -> found.Value
        | _ ->
            if known.Count >= capacity then known.Clear()
            known.GetOrAdd(key, lazy (make ())).Value
