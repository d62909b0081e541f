namespace PLreg.Core

open System.Collections.Generic

/// One response of a matrix. Its values are read on the thread that fits it.
[<NoEquality; NoComparison>]
type internal MatrixRow =
    {
        Name: string
        /// One for each sample, with NaN where it is missing; or why they cannot be read.
        Values: System.Func<Result<float[], Problem>>
        /// The share of the matrix that has been read with this row; NaN if that is not known.
        Share: float
    }

/// Many responses on the same samples. They are read one by one, and none is kept.
[<Sealed>]
type ResponseMatrix internal (samples: string[], rows: MatrixRow seq) =
    member internal _.Names: string[] = samples
    member internal _.Rows: MatrixRow seq = rows

    /// The samples' names, in the order of each response's values.
    member _.Samples: string list = List.ofArray samples

/// Makes matrices of responses.
[<RequireQualifiedAccess>]
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module ResponseMatrix =
    let internal ofSequence (samples: string seq) (count: int) (responses: (string * float[]) seq) : ResponseMatrix =
        // The copy lets a caller fill one array again for each response.
        let row (index: int) (name: string, values: float[]) =
            let own = Ok(if isNull values then [||] else Array.copy values)

            { Name = name
              Values = System.Func<_>(fun () -> own)
              Share = if count > 0 then float (index + 1) / float count else nan }

        ResponseMatrix(Seq.toArray samples, Seq.mapi row responses)

    /// Each response has a name, and a value for each sample, which is NaN where it is missing. The sequence may be lazy.
    let create (samples: string seq) (responses: (string * float[]) seq) : ResponseMatrix =
        match responses with
        | :? IReadOnlyCollection<string * float[]> as all -> ofSequence samples all.Count responses
        | _ -> ofSequence samples 0 responses
