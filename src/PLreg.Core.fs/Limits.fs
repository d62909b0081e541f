namespace PLreg.Core

/// Limits on a model's size, well above real use. Each is checked before the memory is taken.
module internal Limits =
    let formulaLength: int = 50_000
    let formulaNesting: int = 100
    let terms: int = 2_000
    let levels: int = 100_000
    let coefficients: int = 1_000_000
    let covarianceOrder: int = 20_000
    let columns: int = 2_000
    let designCells: int64 = 2_000_000_000L
    let degree: int = 100
