# Writes data.csv, and expected.tsv: for each formula, the rows that R uses, the columns' names, and each column's
# sum with row i weighted by sqrt(i).
library(splines)
set.seed(1)
n <- 48
d <- data.frame(
  y = round(runif(n, 0.1, 0.9), 3), x = round(rnorm(n, 0.5, 2), 2), z = round(runif(n, 1, 30), 1),
  p = round(runif(n, 0.05, 0.95), 3), k = rep(1:6, 8), g = rep(c("a", "b", "c", "d"), each = 12),
  h = sample(c("u", "v"), n, TRUE), flag = runif(n) > 0.5, m = ifelse(1:n %% 7 == 0, NA, round(rnorm(n), 2)),
  q = ifelse(1:n %% 5 == 0, NA, sample(c("lo", "hi"), n, TRUE)),
  date = as.Date("2019-11-20") + sample(900, n), start = as.Date("2019-01-01") + sample(200, n),
  "mass (mg)" = round(rlnorm(n), 2), "% cover" = sample(100, n), check.names = FALSE)
d$slashed <- format(d$date, "%m/%d/%Y")
write.csv(d, "data.csv", row.names = FALSE)
d <- read.csv("data.csv", colClasses = c(date = "Date", start = "Date"))
year <- function(x) as.POSIXlt(x)$year + 1900
month <- function(x) as.POSIXlt(x)$mon + 1
yday <- function(x) as.POSIXlt(x)$yday + 1
wday <- function(x) as.POSIXlt(x)$wday + 1
parts <- readLines(textConnection(r"---(I(x > 0 & z < 20)
I(x > 2 | z < 5) + I(!flag)
I(!(x > 0) & !z > 20 | g == "a")
x + (x > 0)
x * (x > 0) + (g == "b")
x > 0
x + !flag
(x > 0 & flag)
I(g %in% c("a", "b")) + I(k %in% 2:4) + I(!k %in% c(1, 6))
I(g != "d") + I("a" == g) + I(0 < x) + I(k == "2")
I(flag == TRUE) + I(flag == F) + I(flag * x) + I(2 * (x > 0) + flag)
g + h %in% g
g + x %in% g
(x + z) %in% h
x %in% (g + h)
is.na(m) + ifelse(is.na(m), 0, m)
ifelse(is.na(q), "none", q)
ifelse(x > 0, log(x), 0)
ifelse(x > 0, m, 1)
ifelse(m > 0, "up", "down")
ifelse(x > 1, "high", ifelse(x > -1, "middle", "low"))
ifelse(flag, x > 0, z > 10)
ifelse(x > -2, x, NA)
ifelse(is.na(m), mean(m, na.rm = TRUE), m)
I(m > 0 & x > 0)
I(m > 0 | x > 0)
I(q %in% "lo") + I(m %in% NA)
I(q == "lo")
pmin(x, 1) + pmax(x, z/10, 0.5)
pmax(m, 0)
pmax(m, x, na.rm = TRUE)
cut(x, 3)
cut(z, c(0, 10, 20, 30))
cut(x, c(-Inf, 0, 1.5, Inf))
cut(k, c(1, 3, 6))
cut(k, c(1, 3, 6), include.lowest = TRUE)
cut(k, c(1, 3, 6), right = FALSE)
cut(k, c(1, 3, 6), right = F, include.lowest = T)
cut(z, breaks = seq(0, 40, by = 10), labels = c("a", "b", "c", "d"))
cut(z, 4, labels = FALSE)
cut(z * 1000, c(0, 10000, 10001, 25500, 40000))
cut(z/1024000, 3, dig.lab = 2)
cut(z, quantile(z, 0:4/4), include.lowest = TRUE)
as.numeric(cut(z, c(-5, 0, 10, 30)))
round(x) + round(x, 1) + round(z, -1) + round(k/2) + round(p, digits = 2)
floor(x) + ceiling(x) + trunc(x) + sign(x) + as.integer(z)
I(k%%2) + I(x%%1.5) + I(z%/%7)
qlogis(p) + plogis(x) + asin(sqrt(p)) + atan(x) + tanh(x) + asinh(x) + expm1(p) + tan(p) + acos(p)
sin(2 * pi * z/12) + cos(2 * pi * z/12)
bs(x)
bs(x, df = 5)
bs(x, 4, degree = 2)
bs(z, knots = c(10, 20), degree = 1)
0 + bs(x, df = 6, intercept = TRUE)
bs(z, df = 5, Boundary.knots = c(5, 25))
splines::bs(z, df = 4):h
ns(z, knots = c(10, 20))
ns(z, df = 3, Boundary.knots = c(5, 25))
ns(z, knots = quantile(z, c(0.3, 0.6)))
poly(x, 2, raw = T) + poly(z)
scale(x, center = 1, scale = 2) + scale(z, scale = F)
factor(g, levels = c("c", "a", "d", "b"))
factor(g, levels = c("d", "b", "e"))
factor(k, levels = 6:1)
factor(h, labels = c("one", "two"))
factor(g, levels = c("a", "b", "c", "d"), labels = c("x", "y", "y", "z"))
factor(flag, levels = c(TRUE, FALSE))
relevel(factor(g), 2)
interaction(g, h)
interaction(h, flag, x > 0, sep = "_", drop = TRUE)
as.numeric(factor(g)) + as.numeric(flag) + as.numeric(x > 0) + as.numeric(factor(k * 10))
as.numeric(as.character(factor(k * 10))) + as.character(k > 2)
I(x - mean(x)) + I((z - mean(z))/sd(z)) + I(x > median(x)) + I(z/max(z)) + I(x - min(x))
log(mass..mg.) + X..cover
as.numeric(date) + scale(date)
poly(as.numeric(date), 2) + ns(start, 2)
I(date > "2021-01-01") + I(date <= as.Date("2020-06-30"))
as.numeric(date - start) + as.numeric(date - min(date)) + as.numeric(date - as.Date("2020-01-01"))
year(date) + yday(date) + wday(date) + factor(month(date) > 6)
factor(year(date))
as.Date(slashed, "%m/%d/%Y")
year(as.Date(k * 400, origin = "1970-01-01")))---"))
lines <- sapply(parts, function(part) {
  frame <- suppressWarnings(model.frame(as.formula(paste("y ~", part)), d, drop.unused.levels = TRUE))
  design <- model.matrix(attr(frame, "terms"), frame)
  sums <- crossprod(design, sqrt(as.integer(rownames(design))))
  paste(part, nrow(design), paste(colnames(design), collapse = " ; "), paste(sprintf("%.15g", sums), collapse = " "), sep = "\t")
})
writeLines(lines, "expected.tsv")
