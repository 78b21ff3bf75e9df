# Prints the median CPU seconds that BuyseTest takes for one HEART-FID replicate of 2,000 patients a sample:
# three samples, and two analyses with the U-statistic variance.
suppressMessages(library(BuyseTest))
set.seed(1)
size <- 2000

draw <- function(arm, hazard, admissions, walk_mean, walk_sd) {
  death <- rexp(size, hazard)
  data.frame(arm = arm, time = pmin(death, 1), died = as.integer(death < 1),
             admissions = rpois(size, admissions), walk = rnorm(size, walk_mean, walk_sd))
}

analyse <- function(control, treated) {
  BuyseTest(arm ~ tte(time, status = died) + cont(admissions, operator = "<0") + cont(walk),
            data = rbind(control, treated), scoring.rule = "Gehan", method.inference = "u-statistic", trace = 0)
}

one_replicate <- function() {
  system.time({
    control <- draw(0, 0.1087, 0.332, -24.02, 101.17)
    analyse(control, draw(1, 0.0899, 0.257, -22.22, 106.83))
    analyse(control, draw(1, 0.1087, 0.332, -24.02, 101.17))
  })
}

cat(median(replicate(7, sum(one_replicate()[c("user.self", "sys.self")]))), format(packageVersion("BuyseTest")), "\n")
