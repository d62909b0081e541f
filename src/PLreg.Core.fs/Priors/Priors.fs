/// The list of the priors that a formula names.
module internal PLreg.Core.Priors

/// Those that are written name(time) or name(time | group). A new one is listed here, under its own `Name`.
let overTime: Map<string, TimeGrid -> LatentPrior> = Map [ "ar1", Autoregressive.prior ]
