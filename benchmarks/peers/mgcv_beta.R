# Fits the benchmark's three smooths with mgcv: Rscript mgcv_beta.R TABLE.csv gam|bam
# Prints the time of a warm fit, then each smooth's effective degrees of freedom.
suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1])
formula <- y ~ s(age) + s(x) + s(time)
fit <- function(rows) {
  if (arguments[2] == "gam") gam(formula, family = betar(), data = rows, method = "REML")
  else bam(formula, family = betar(), data = rows, discrete = TRUE)
}
invisible(fit(head(table, 200)))
seconds <- system.time(result <- fit(table))[["elapsed"]]
edf <- sapply(result$smooth, function(smooth) sum(result$edf[smooth$first.para:smooth$last.para]))
cat(format(c(seconds, edf), digits = 15), "\n")
