# Writes plots.csv, an unbalanced simulated trial, and cases.json: what car and emmeans make of glmmTMB's fits to it.
suppressMessages({ library(glmmTMB); library(car); library(emmeans); library(jsonlite) })
emm_options(lmer.df = "asymptotic")
set.seed(17)
n <- 240
d <- data.frame(
  a = sample(c("p", "q", "r", "s"), n, TRUE, c(4, 3, 2, 2)), b = sample(c("hi", "lo", "mid"), n, TRUE, c(3, 2, 2)),
  dose = sample(c(1, 5, 10), n, TRUE), flag = rbinom(n, 1, 0.3), x = round(rlnorm(n, 1, 0.5), 2), z = round(rnorm(n), 2),
  area = round(runif(n, 0.5, 2), 2), w = sample(1:3, n, TRUE), site = sprintf("s%02d", sample(12, n, TRUE)),
  lot = sprintf("l%02d", sample(rep(1:40, 6))))
eta <- with(d, -0.8 + 0.3 * (a == "q") - 0.2 * (a == "r" & b == "lo") + 0.3 * log(x) + 0.15 * z * (b == "hi") + 0.2 * flag +
  0.02 * dose + 0.3 * log(area) + rnorm(12, 0, 0.3)[factor(site)])
phi <- exp(3 + 0.4 * (d$b == "lo"))
d$y <- round(rbeta(n, plogis(eta) * phi, plogis(-eta) * phi), 4)
d$percent <- 100 * d$y
d$y0 <- ifelse(runif(n) < plogis(-1.4 + 0.7 * (d$b == "lo") + 0.4 * d$z), 0, d$y)
write.csv(d, "plots.csv", row.names = FALSE, quote = FALSE)

case <- function(name, cond, by, within = NULL, at = list(), adjust = "tukey", disp = "1", zi = NULL, random = NULL,
                 offset = NULL, gjs = FALSE, link = "logit", weighted = FALSE, scale = 1, reml = FALSE, part = "cond") {
  data <- if (weighted) d[rep(seq_len(n), d$w), ] else d
  data$response <- if (gjs) qlogis(data$y) else if (is.null(zi)) data$y else data$y0
  parts <- list(cond = cond, disp = disp, zi = zi)
  rhs <- function(...) paste(c(...), collapse = " + ")
  fit <- function(p) glmmTMB(as.formula(paste("response ~", rhs(p$cond, offset, random))), data,
    family = if (gjs) gaussian() else beta_family(link), dispformula = as.formula(paste("~", p$disp)),
    ziformula = as.formula(paste("~", if (is.null(p$zi)) "0" else p$zi)))
  # Under REML our errors are conditional on the variances, as lme4's are and glmmTMB's are not.
  full <- if (reml) lme4::lmer(as.formula(paste("response ~", rhs(cond, random))), data) else fit(parts)
  tests <- list()
  for (component in names(Filter(function(f) !is.null(f) && f != "1", parts))) {
    labels <- attr(terms(as.formula(paste("~", parts[[component]]))), "term.labels")
    wald <- Anova(full, component = component)
    for (label in labels) {
      holds <- sapply(strsplit(labels, ":"), function(other) all(strsplit(label, ":")[[1]] %in% other))
      with <- function(kept) logLik(fit(replace(parts, component, rhs("1", labels[kept]))))
      tests[[length(tests) + 1]] <- list(df = wald[label, "Df"], wald = wald[label, "Chisq"], waldP = wald[label, 3],
        likelihoodRatio = 2 * as.numeric(with(!holds | labels == label) - with(!holds)))
    }
  }
  grid <- suppressMessages(emmeans(full, by, by = within, at = at, df = Inf, component = part, data = data))
  means <- as.data.frame(summary(if (gjs) update(grid, tran = "logit") else grid, type = "response"))
  means <- scale * setNames(means[length(c(by, within)) + c(1, 2, 4, 5)], c("estimate", "stdError", "lower", "upper"))
  pairs <- as.data.frame(summary(pairs(grid, adjust = adjust), infer = TRUE))[-seq_len(1 + length(within))]
  list(name = name,
    formula = paste(if (scale > 1) "percent" else if (is.null(zi)) "y" else "y0", "~", paste(c(rhs(cond, offset, random), disp, zi), collapse = " | ")),
    options = I(c(if (gjs) c("--lambda", "1") else c("--family", "beta"), "--link", link, if (weighted) c("--weights", "w"),
      if (scale > 1) c("--bounds", "0,100"), if (reml) "--reml", if (!is.null(random)) c("--integration", "laplace"))),
    request = I(c("--by", paste(by, collapse = ","), if (!is.null(within)) c("--within", within), "--adjust", adjust,
      if (part == "zi") c("--part", "zero"),
      unlist(lapply(names(at), function(name) c("--at", paste0(name, "=", paste(at[[name]], collapse = ","))))))),
    expected = list(terms = tests, means = means,
      contrasts = setNames(pairs[c(1, 2, 4, 5, 6, 7)], c("estimate", "stdError", "lower", "upper", "z", "pValue"))))
}

write_json(auto_unbox = TRUE, digits = I(7), path = "cases.json", list(
  case("two-way", "a * b + z", c("a", "b")),
  case("three-way", "a * b * z", "a", within = "b", adjust = "holm"),
  case("nested", "a + a:z + b", "a", at = list(z = c(-1, 0.5))),
  case("transformed", "a * log(x) + poly(z, 2) + I(area^2)", "a", link = "probit"),
  case("numbers-as-levels", "factor(dose) * b + flag + x", "dose", adjust = "none"),
  case("given-values", "b * z + a", "b", within = "z", at = list(z = c(-1, 1), a = c("p", "r"))),
  case("offset", "a + z", "a", offset = "offset(log(area))", link = "cloglog"),
  case("weights-and-bounds", "a * flag + x", "a", weighted = TRUE, scale = 100),
  case("precision", "a + x", "a", disp = "b * z"),
  case("zeros", "a + b + x", "b", zi = "b * z"),
  case("zeros-part", "a + x", "b", zi = "b + z", part = "zi"),
  case("random", "a * b + log(x)", "b", random = "(1 | site)"),
  case("reml", "a + b * z", "a", random = "(1 | site)", gjs = TRUE, reml = TRUE),
  case("large-factor", "lot + b + z", "b", gjs = TRUE)))
