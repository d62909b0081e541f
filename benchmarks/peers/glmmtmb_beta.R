# Fits the benchmark's beta regression with glmmTMB: Rscript glmmtmb_beta.R TABLE.csv
# Prints the time of a warm fit with standard errors, then the estimates.
suppressMessages(library(glmmTMB))
table <- read.csv(commandArgs(trailingOnly = TRUE)[1])
fit <- function(rows) glmmTMB(y ~ x1 + x2 + x3 + x4 + x5, dispformula = ~ x1 + x2, family = beta_family(), data = rows)
invisible(fit(head(table, 100)))
seconds <- system.time(result <- fit(table))[["elapsed"]]
cat(format(c(seconds, fixef(result)$cond, fixef(result)$disp), digits = 15), "\n")
