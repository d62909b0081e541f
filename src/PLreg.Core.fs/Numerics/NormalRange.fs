/// The range of independent standard normals: Tukey's studentized range with a known variance.
module internal PLreg.Core.NormalRange

/// The trapezoid rule converges geometrically here, and this step gives 12 digits for a thousand normals.
let private step = 0.1

/// The normal density is below 1e-16 this far from where the integrand peaks.
let private reach = 8.6

/// The tail underflows beyond this range.
let private widest = 60.0

/// P(range > width). Given that the greatest is z, some other lies below z − width; that form keeps a small tail's digits.
let tail (count: int) (width: float) : float =
    let others = float (count - 1)

    let integrand (node: int) =
        let z = step * float node - reach
        let below = Special.normalCdf z
        let allNear = others * Special.log1p -(min 1.0 (Special.normalCdf (z - width) / below))
        exp (others * log below - 0.5 * z * z - Special.logRootTwoPi) * -(Special.expm1 allNear)

    if width <= 0.0 then
        1.0
    elif width > widest then
        0.0
    else
        min 1.0 (float count * step * Seq.sum (Seq.init (int ((2.0 * reach + 0.5 * width) / step) + 1) integrand))
