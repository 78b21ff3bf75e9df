# Prints BuyseTest's version, and its median CPU seconds for work that FORSS also does.
suppressMessages(library(BuyseTest))
set.seed(1)

timed <- function(work) median(replicate(7, sum(system.time(work())[c("user.self", "sys.self")])))

analyse <- function(formula, control, treated) {
  BuyseTest(formula, data = rbind(control, treated), scoring.rule = "Gehan", method.inference = "u-statistic", trace = 0)
}

heart_fid <- function(arm, hazard, admissions, walk_mean, walk_sd, size = 2000) {
  death <- rexp(size, hazard)
  data.frame(arm = arm, time = pmin(death, 1), died = as.integer(death < 1),
             admissions = rpois(size, admissions), walk = rnorm(size, walk_mean, walk_sd))
}

# Three samples, and two analyses with the U-statistic variance.
heart_fid_replicate <- function() {
  levels <- arm ~ tte(time, status = died) + cont(admissions, operator = "<0") + cont(walk)
  control <- heart_fid(0, 0.1087, 0.332, -24.02, 101.17)
  analyse(levels, control, heart_fid(1, 0.0899, 0.257, -22.22, 106.83))
  analyse(levels, control, heart_fid(1, 0.1087, 0.332, -24.02, 101.17))
}

# The design of usual.json, except that admissions are compared by their totals: BuyseTest has no shared follow-up.
usual <- function(arm, size) {
  scores <- matrix(rnorm(3 * size), size) %*% chol(matrix(c(1, -0.4, 0.3, -0.4, 1, -0.3, 0.3, -0.3, 1), 3))
  death <- qexp(pnorm(scores[, 1]), -log(0.8) / 2 * 0.8^arm)
  time <- pmin(death, rexp(size, -log(0.9) / 2), 2)
  admissions <- rbinom(size, qnbinom(pnorm(scores[, 2]), size = 1 / 1.5, mu = 0.6 * 0.75^arm), time / 2)
  data.frame(arm = arm, time = time, died = as.integer(death == time), admissions = admissions,
             kccq = ifelse(time < 2, NA, 3 + 3 * arm + 18 * scores[, 3]))
}

usual_trial <- function(size) {
  levels <- arm ~ tte(time, status = died) + cont(admissions, operator = "<0") + cont(kccq, threshold = 5)
  analyse(levels, usual(0, size), usual(1, size))
}

# A size goes with the inverse square of the effect, so it has twice the effect's relative error.
effects <- replicate(20, unlist(tail(confint(usual_trial(2000), statistic = "netBenefit"), 1)[c("estimate", "se")]))

cat(format(packageVersion("BuyseTest")), timed(heart_fid_replicate), timed(function() usual_trial(748)),
    timed(function() usual_trial(2000)), 2 * mean(effects["se", ]) / mean(effects["estimate", ]), "\n")
