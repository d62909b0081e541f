namespace PLreg.AutoDiff

#nowarn "1204" // `<` without its constraint, which a jet cannot meet.

open System

/// What F# needs to treat jets as it treats other numbers. It comes last, so that the core keeps F#'s own `min` and `max`.
[<AutoOpen>]
module Conveniences =
    /// F#'s `max`, for jets too.
    let inline max (a: 'T) (b: 'T) : 'T =
        if Type.op_Equality (typeof<'T>, typeof<Jet>) then
            unbox (Jet.Max(unbox<Jet> a, unbox<Jet> b))
        elif Type.op_Equality (typeof<'T>, typeof<float>) then
            unbox (Operators.max (unbox<float> a) (unbox<float> b))
        elif Type.op_Equality (typeof<'T>, typeof<float32>) then
            unbox (Operators.max (unbox<float32> a) (unbox<float32> b))
        elif LanguagePrimitives.HashCompare.GenericLessThanIntrinsic a b then
            b
        else
            a

    /// F#'s `min`, for jets too.
    let inline min (a: 'T) (b: 'T) : 'T =
        if Type.op_Equality (typeof<'T>, typeof<Jet>) then
            unbox (Jet.Min(unbox<Jet> a, unbox<Jet> b))
        elif Type.op_Equality (typeof<'T>, typeof<float>) then
            unbox (Operators.min (unbox<float> a) (unbox<float> b))
        elif Type.op_Equality (typeof<'T>, typeof<float32>) then
            unbox (Operators.min (unbox<float32> a) (unbox<float32> b))
        elif LanguagePrimitives.HashCompare.GenericLessThanIntrinsic a b then
            a
        else
            b

    // These are extensions, so that the type's own two overloads win wherever a type is still to be inferred.
    type Jet with
        /// `below` where a is less than b, else `otherwise`.
        static member IfLess(a: Jet, b: float, below: float, otherwise: Jet) : Jet =
            Jet.IfLess(a, b, Jet.Of below, otherwise)

        /// `below` where a is less than b, else `otherwise`.
        static member IfLess(a: Jet, b: float, below: Jet, otherwise: float) : Jet =
            Jet.IfLess(a, b, below, Jet.Of otherwise)

        /// `below` where a is less than b, else `otherwise`.
        static member IfLess(a: Jet, b: float, below: float, otherwise: float) : Jet =
            Jet.IfLess(a, b, Jet.Of below, Jet.Of otherwise)
