
# ---- Drawing patients ----
# A row for each patient, and a uniform column for each endpoint.
copula <- function(n, k = length(endpoints)) {
  matrix(runif(n * k), n)  #? independence
  k <- nrow(correlation)  #? covariates
  pnorm(matrix(rnorm(n * k), n) %*% chol(correlation + diag(1e-10, k)))  #? gaussian
  z <- matrix(rnorm(n * k), n) %*% chol(correlation + diag(1e-10, k))  #? student_t
  pt(z / sqrt(rchisq(n, degrees_of_freedom) / degrees_of_freedom), degrees_of_freedom)  #? student_t
#if clayton gumbel frank
  e <- matrix(rexp(n * k), n)  # Marshall and Olkin's method: a patient's endpoints share a frailty.
#if clayton
  theta <- 2 * kendall_tau / (1 - kendall_tau)
  u <- (1 + e / rgamma(n, 1 / theta))^(-1 / theta)
#end
#if gumbel
  a <- 1 - kendall_tau
  angle <- runif(n, 0, pi)
  stable <- sin(a * angle) / sin(angle)^(1 / a) * (sin((1 - a) * angle) / rexp(n))^((1 - a) / a)
  u <- exp(-(e / stable)^a)
#end
#if frank
  tau_of <- function(t) 1 - 4 / t + 4 * integrate(function(x) x / expm1(x), 0, t)$value / t^2
  theta <- uniroot(function(t) tau_of(t) - kendall_tau, c(1e-6, 4 / (1 - kendall_tau) + 1), tol = 1e-9)$root
  logarithmic <- floor(1 + log(runif(n)) / log1p(-exp(-theta * runif(n))))
  u <- -log(exp(-theta - e / logarithmic) - expm1(-e / logarithmic)) / theta
#end
  u[, reversed] <- 1 - u[, reversed]
  u
#end
}

#if piecewise
# The time by which a hazard that changes at given times has added up to h.
time_to_reach <- function(d, h) {
  starts <- c(0, d$changes_at)^d$shape
  reached <- cumsum(c(0, diff(starts) * head(d$rates, -1)))
  piece <- findInterval(h, reached)
  (starts[piece] + (h - reached[piece]) / d$rates[piece])^(1 / d$shape)
}

#end
quantile_of <- function(d, u) switch(d$family,
  exponential = qexp(u, d$rate),  #? exponential
  weibull = (qexp(u) / d$rate)^(1 / d$shape),  #? weibull
  piecewise = time_to_reach(d, qexp(u)),  #? piecewise
  normal = qnorm(u, d$mean, d$sd),  #? normal
  lognormal = qlnorm(u, log(d$mean) - log1p((d$sd / d$mean)^2) / 2, sqrt(log1p((d$sd / d$mean)^2))),  #? lognormal
  gamma = qgamma(u, (d$mean / d$sd)^2, d$mean / d$sd^2),  #? gamma
  binary = as.numeric(u > 1 - d$probability),  #? binary
  ordinal = 1 + findInterval(u, head(cumsum(d$probabilities), -1)),  #? ordinal
  poisson = qpois(u, d$mean),  #? poisson
  negative_binomial = qnbinom(u, size = 1 / d$dispersion, mu = d$mean),  #? negative_binomial
  stop("unknown family"))

sorted_uniforms <- function(k) if (k > 1) sort(runif(k)) else runif(k)  #? events

# Each patient's value, from the distribution of the treatment that they get.
values_of <- function(e, u, p) {
  x <- numeric(length(u))
#if !strata
  for (arm in c("control", "treatment")) x[p$gets == arm] <- quantile_of(e[[arm]], u[p$gets == arm])
#end
#if strata
  for (arm in c("control", "treatment")) for (s in seq_along(stratum_shares)) {
    own <- p$gets == arm & p$stratum == s
    x[own] <- quantile_of(rep_len(e[[arm]], length(stratum_shares))[[s]], u[own])
  }
#end
  if (!is.null(e$round_to)) x <- floor(x / e$round_to + 0.5) * e$round_to  #? round_to
  if (!is.null(e$limits)) x <- pmin(pmax(x, e$limits[1]), e$limits[2])  #? limits
  x
}

# All that would happen to one trial's patients, seen or not. Under the null, everyone fares as on control.
draw_trial <- function(null) {
  p <- list(arm = rep(c("treatment", "control"), c(n_treatment, n_control)), values = list())
  n <- length(p$arm)
#if stratified
  allot <- function(size) rep(seq_along(stratum_shares), diff(c(0, round(size * cumsum(stratum_shares)))))
  p$stratum <- c(allot(n_treatment), allot(n_control))
#end
  p$stratum <- sample(length(stratum_shares), n, TRUE, stratum_shares)  #? unstratified
  p$gets <- if (null) rep("control", n) else p$arm
  if (!null) p$gets <- ifelse(xor(p$arm == "treatment", runif(n) < crossover[p$arm]), "treatment", "control")  #? crossover
  p$until <- rep(follow_up, n)  # When observation ends, in time since entry.
  p$until <- pmin(p$until, rexp(n) / dropout_hazard[p$arm])  #? dropout
#if accrual
  p$entry <- approx(share_enrolled, by_time, runif(n), ties = "ordered")$y
  p$until <- pmin(p$until, end_of_study - p$entry)
#end
  u <- copula(n)
  p$covariates <- qnorm(u[, -seq_along(endpoints), drop = FALSE])  #? covariates
  for (k in seq_along(endpoints)) {
    e <- endpoints[[k]]
    x <- values_of(e, u[, k], p)
    if (isTRUE(e$terminal)) p$until <- pmin(p$until, x)  #? terminal
    if (e$kind == "events") x <- lapply(x, function(total) follow_up * sorted_uniforms(total))  #? events
#if earlier_visits
    z <- qnorm(u[, k])
    for (visit in rev(e$earlier_visits)) {  # A column for each visit, in order of time.
      z <- e$visit_correlation * z + sqrt(1 - e$visit_correlation^2) * rnorm(n)
      x <- cbind(values_of(c(visit, e), pnorm(z), p), x)
    }
#end
    if (!is.null(e$missing)) x[runif(length(x)) < e$missing[p$arm]] <- NA  #? missing
    p$values[[k]] <- x
  }
  p
}

# ---- Comparing pairs ----
# A rule has beats(i, j), a matrix that is TRUE where patient i beats patient j, and says who can lose at all.
# An inclusive level also decides a difference equal to its threshold; 1e-9 allows for rounding.
to_exceed <- function(level) level$threshold + if (isTRUE(level$inclusive) && level$threshold > 0) -1e-9 else 1e-9

#if by_value
# A value is known to lie from low to high: the two differ where it is censored or missing.
by_value <- function(low, high, level) {
#if cut
  if (!is.null(level$cut)) {
    low <- as.numeric(low >= level$cut - 1e-9)
    high <- as.numeric(high >= level$cut - 1e-9)
  }
#end
  worst <- if (level$better == "higher") low else -high
  best <- if (level$better == "higher") high else -low
  list(can_lose = best < max(worst), beats = function(i, j) outer(worst[i], best[j] + to_exceed(level), ">"))
}
#end
by_time_to <- function(time, until, level) by_value(pmin(time, until), ifelse(time <= until, time, Inf), level)  #? time first_event
by_visit <- function(x, level) by_value(ifelse(is.na(x), -Inf, x), ifelse(is.na(x), Inf, x), level)  #? visit rate

#if earlier_visits
by_last_shared_visit <- function(x, level) list(can_lose = rep(TRUE, nrow(x)), beats = function(i, j) {
  won <- FALSE
  for (v in seq_len(ncol(x))) won <- won & outer(is.na(x[i, v]), is.na(x[j, v]), "|") | by_visit(x[, v], level)$beats(i, j)
  won
})

#end
#if shared_time
# Events count only in the time for which both patients were observed.
by_shared_time <- function(events, until, level) {
  of_second <- function(i, j) {  # [i, j]: what patient j had while patient i was observed.
    x <- matrix(0, length(i), length(j))
    for (k in which(lengths(events[j]) > 0)) {
      x[, k] <- findInterval(until[i], events[[j[k]]])
      if (level$rule == "last_event") x[, k] <- c(0, events[[j[k]]])[x[, k] + 1]  #? last_event
    }
    if (!is.null(level$cut)) x <- x >= level$cut  #? cut
    x
  }
  sign <- if (level$better == "higher") 1 else -1
  list(can_lose = lengths(events) > 0 | sign > 0,
       beats = function(i, j) sign * (t(of_second(j, i)) - of_second(i, j)) > to_exceed(level))
}

#end
rule_of <- function(level, p) {
  e <- endpoints[[level$endpoint]]
  x <- p$values[[level$endpoint]]
  until <- p$until
  until <- pmin(until, if (is.null(level$within)) Inf else level$within)  #? within
  if (e$kind == "events") x <- Map(function(times, end) times[times <= end], x, until)  #? events
  switch(level$rule,
    time = by_time_to(x, until, level),  #? time
    total = by_value(x, x, level),  #? total
    total_rate = by_value(x / follow_up, x / follow_up, level),  #? total_rate
    visit = by_visit(ifelse(until >= e$assessed_at, x, NA), level),  #? visit
    visits = by_last_shared_visit(ifelse(outer(until, e$visits_at, ">="), x, NA), level),  #? earlier_visits
    rate = by_visit(lengths(x) / until, level),  #? rate
    first_event = by_time_to(vapply(x, function(times) min(times, Inf), 0), until, level),  #? first_event
    count = by_shared_time(x, until, level),  #? count
    last_event = by_shared_time(x, until, level),  #? last_event
    stop("unknown rule"))
}

# Every patient of a against every patient of b, level by level until the pair is decided.
# `own` has a row for each patient of a and then of b: the shares of their pairs that a's side won and lost.
compare <- function(rules, a, b) {
  tied <- matrix(TRUE, length(a), length(b))
  of_a <- matrix(0, length(a), 2)
  of_b <- matrix(0, length(b), 2)
  by_level <- matrix(0, length(rules), 2)
  for (k in seq_along(rules)) {
    j <- which(rules[[k]]$can_lose[b])
    won <- tied[, j, drop = FALSE] & rules[[k]]$beats(a, b[j])
    i <- which(rules[[k]]$can_lose[a])
    lost <- tied[i, , drop = FALSE] & t(rules[[k]]$beats(b, a[i]))
    of_a[, 1] <- of_a[, 1] + rowSums(won)
    of_b[j, 1] <- of_b[j, 1] + colSums(won)
    of_a[i, 2] <- of_a[i, 2] + rowSums(lost)
    of_b[, 2] <- of_b[, 2] + colSums(lost)
    by_level[k, ] <- c(sum(won), sum(lost))
    if (k == length(rules)) break
    tied[, j] <- tied[, j] > won
    tied[i, ] <- tied[i, ] > lost
  }
  list(own = rbind(of_a / length(b), of_b / length(a)), by_level = by_level / length(tied))
}

# ---- The planned test ----
# The measure on the scale of its test, and its slopes in the shares of pairs won and lost.
#if win_ratio
effect_of <- function(s) log(s[1] / s[2])
slopes_at <- function(s) c(1 / s[1], -1 / s[2])
#end
#if win_odds
effect_of <- function(s) log((1 + s[1] - s[2]) / (1 - s[1] + s[2]))
slopes_at <- function(s) c(2, -2) / (1 - (s[1] - s[2])^2)
#end
#if net_benefit
effect_of <- function(s) s[1] - s[2]
slopes_at <- function(s) c(1, -1)
#end
#if door
effect_of <- function(s) (s[1] - s[2]) / 2  # The DOOR probability less a half.
slopes_at <- function(s) c(0.5, -0.5)
#end

# The squares of the patients' terms add up to the variance.
analyse_group <- function(group, p, rules) {
  a <- group[p$arm[group] == "treatment"]
  b <- group[p$arm[group] == "control"]
  m <- as.numeric(length(a))
  n <- length(b)
  pairs <- compare(rules, a, b)
  found <- list(by_level = pairs$by_level, terms = matrix(0, length(p$arm), 2))
#if wald
  found$terms[c(a, b), ] <- sweep(pairs$own, 2, colSums(pairs$by_level)) / rep(c(m, n), c(m, n))  # Influences.
#end
#if small_sample
  s <- colSums(pairs$by_level)  # The unbiased variance scales those squares up, and takes off one pair's variance.
  found$terms <- found$terms * if (min(m, n) > 1) sqrt(m * n / ((m - 1) * (n - 1))) else 1
  found$one_pair <- (diag(s) - s %o% s) / if (min(m, n) > 1) (m - 1) * (n - 1) else Inf
#end
#if null_variance
  controls <- compare(rules, b, b)$own[seq_len(n), , drop = FALSE] * n / max(n - 1, 1)
  found$terms[b, ] <- sweep(controls, 2, colMeans(controls)) * sqrt((1 / m + 1 / n) / n)
  found$null_shares <- colMeans(controls)
#end
#if finkelstein_schoenfeld
  everyone <- compare(rules, group, group)$own[seq_along(group), ] * (m + n)  # Wins and losses against both arms.
  found$terms[group, ] <- everyone / sqrt(m * n * (m + n) * (m + n - 1))
#end
#if covariates
  found$imbalance <- 0 * p$covariates
  found$imbalance[a, ] <- scale(p$covariates[a, , drop = FALSE], scale = FALSE) / m
  found$imbalance[b, ] <- -scale(p$covariates[b, , drop = FALSE], scale = FALSE) / n
  found$difference <- colMeans(p$covariates[a, , drop = FALSE]) - colMeans(p$covariates[b, , drop = FALSE])
#end
  found
}

analyse <- function(p, analysed = seq_along(p$arm)) {
  rules <- lapply(hierarchy, rule_of, p)
  found <- analyse_group(analysed, p, rules)  #? !stratified
#if stratified
  groups <- Filter(function(group) length(unique(p$arm[group])) == 2, split(analysed, p$stratum[analysed]))
  weights <- vapply(groups, function(group) prod(table(p$arm[group])), 0)  # Each stratum's pairs.
  weights <- weights / lengths(groups)  # Mantel-Haenszel.  #? mantel_haenszel
  weighted <- Map(function(group, w) lapply(analyse_group(group, p, rules), "*", w), groups, weights / sum(weights))
  for (s in seq_along(groups)) weighted[[s]]$one_pair <- weighted[[s]]$one_pair * weights[s] / sum(weights)  #? small_sample
  found <- Reduce(function(x, y) Map("+", x, y), weighted)
#end
  shares <- colSums(found$by_level)
  effect <- effect_of(shares)
  terms <- found$terms %*% slopes_at(shares)  #? !null_variance
  terms <- found$terms %*% slopes_at(found$null_shares)  #? null_variance
#if covariates
  if (all(is.finite(terms))) {  # Koch's adjustment, for the chance imbalance in the covariates.
    fit <- lm.fit(found$imbalance, drop(terms))
    effect <- effect - sum(fit$coefficients * found$difference)
    terms <- fit$residuals
  }
#end
  list(effect = effect, error = sqrt(sum(terms^2)), by_level = found$by_level)  #? !small_sample
#if small_sample
  groups <- list(analysed)  #? !stratified
  freedom <- sum(vapply(groups, function(group) min(table(p$arm[group])) - 1, 0))
  variance <- sum(terms^2) - sum(slopes_at(shares) * found$one_pair %*% slopes_at(shares))
  list(effect = effect, error = sqrt(max(variance, 0)), by_level = found$by_level, freedom = freedom)
#end
}

#if at_times
at_look <- function(p, look) {
  p$until <- pmin(p$until, pmax(looks[look] - p$entry, 0))
  analyse(p, which(p$entry <= looks[look]))
}

#end
#if at_patients
at_look <- function(p, look) {
  place <- function(x) seq_along(x) <= max(round(looks[look] * length(x)), 1)
  analyse(p, which(ave(rep(TRUE, length(p$arm)), paste(p$arm, p$stratum), FUN = place)))
}

#end
#if !looks
# A trial with no statistic is not significant.
is_significant <- function(found, null_effect = 0) {
  z <- (found$effect - null_effect) / found$error
  z <- sign(z) * -qnorm(pt(-abs(z), found$freedom))  #? small_sample
  is.finite(z) && z > critical_z  #? one_sided
  is.finite(z) && abs(z) > critical_z  #? two_sided
}
#end
#if looks
# The trial stops at the first bound that it crosses. A look with no statistic crosses none.
is_significant <- function(found, null_effect = 0, futility = futility_z, side = 0) {
  for (look in seq_along(critical_z)) {
    z <- (found[[look]]$effect - rep_len(null_effect, length(found))[look]) / found[[look]]$error
    z <- sign(z) * -qnorm(pt(-abs(z), found[[look]]$freedom))  #? small_sample
    if (!is.finite(z)) next
    if (z > critical_z[look]) return(TRUE)  #? one_sided
    if (abs(z) > critical_z[look]) return(z * side >= 0)  #? two_sided
    if (z < c(futility, -Inf)[min(look, length(futility) + 1)]) break
  }
  FALSE
}
all_looks <- function(p) c(lapply(seq_along(looks), at_look, p = p), list(analyse(p)))
#end

# ---- Repeating the trial ----
trials <- suppressWarnings(as.integer(c(commandArgs(trailingOnly = TRUE), 1000)[1]))
if (is.na(trials) || trials < 2) stop("Give the number of trials, as in: Rscript check.R 1000")
set.seed(seed)
significant <- false_positive <- logical(trials)
shares <- array(0, c(length(hierarchy), 2, trials), list(NULL, c("wins", "losses"), NULL))
for (trial in seq_len(trials)) {
#if !looks
  found <- analyse(draw_trial(null = FALSE))
  shares[, , trial] <- found$by_level
  significant[trial] <- is_significant(found)  #? !margin
  false_positive[trial] <- is_significant(analyse(draw_trial(null = TRUE)))  #? !margin
  significant[trial] <- is_significant(found, margin_effect)  #? margin
  false_positive[trial] <- is_significant(found, true_effect)  #? margin
#end
#if looks
  found <- all_looks(draw_trial(null = FALSE))
  shares[, , trial] <- found[[length(found)]]$by_level
  significant[trial] <- is_significant(found, side = side_that_counts)  #? !margin
  false_positive[trial] <- is_significant(all_looks(draw_trial(null = TRUE)), futility = NULL)  #? !margin
  significant[trial] <- is_significant(found, margin_effect)  #? margin
  false_positive[trial] <- is_significant(found, true_effect, futility = NULL)  #? margin
#end
}

show <- function(what, x, expected) {
  cat(sprintf("%s: %.4f (Monte Carlo error %.4f); FORSS: %.4f\n", what, mean(x), sd(x) / sqrt(trials), expected))
}
cat(sprintf("%d trials of %d treated and %d control patients\n", trials, n_treatment, n_control))
show("power", significant, forss$power)
show("type I error", false_positive, forss$type_1_error)
cat("(With a margin, the type I error is that of a test whose margin is the true value.)\n")  #? margin
for (k in seq_along(hierarchy)) for (side in c("wins", "losses")) {
  show(paste0("level ", k, " ", side, ", ", hierarchy[[k]]$name), shares[k, side, ], forss[[side]][k])
}
