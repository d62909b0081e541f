# Fits a mixed model: Rscript mixed.R TABLE.csv FORMULA
# Prints the warm times of glmmTMB's beta fit and of lme4's Gaussian fit of logit y, then glmmTMB's estimates.
suppressMessages({ library(glmmTMB); library(lme4) })
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1], stringsAsFactors = TRUE)
formula <- as.formula(arguments[2])
beta <- function(rows) glmmTMB(formula, family = beta_family(), data = rows)
gaussian <- function(rows) vcov(lmer(formula, data = transform(rows, y = qlogis(y)), REML = FALSE))
invisible(suppressMessages(suppressWarnings({ beta(head(table, 500)); gaussian(head(table, 500)) })))
seconds <- function(fit, times) median(replicate(times, system.time(result <<- fit(table))[["elapsed"]]))
times <- rev(c(seconds(gaussian, 3), seconds(beta, if (nrow(table) > 5000) 1 else 3)))
cat(format(c(times, fixef(result)$cond, fixef(result)$disp), digits = 15), "\n")
