# Writes the files beside this script from made-up data, so that the tests need no R: Rscript write.R
set.seed(1)
n <- 24
start <- as.Date("2021-01-01") + sample(300, n)
trial <- data.frame(
  id = 1:n,
  arm = factor(rep(c("Drug", "Placebo"), n / 2), levels = c("Placebo", "Drug")),
  randomised = start,
  last_seen = as.POSIXct(paste(start + sample(500, n), "00:30"), tz = "Asia/Tokyo"),
  died = runif(n) < 0.5,
  score = replace(round(rnorm(n, 60, 10), 1), c(3, 8), NA),
  remark = rep(c("caf\u00e9", NA, "said \"no\", twice"), n / 3)
)
write.csv(trial, "trial.csv", row.names = FALSE)
write.table(trial, "trial.txt")
saveRDS(trial, "trial.rds")
tibble <- structure(trial, class = c("tbl_df", "tbl", "data.frame"))
tibble$score <- scale(trial$score, FALSE, FALSE)
saveRDS(tibble, "tibble_xz.rds", compress = "xz", version = 2)
subjects <- trial[c("id", "arm")]
outcomes <- trial[n:1, -2]
helper <- function(x) x + 1
model <- lm(score ~ arm + id, trial)
save(subjects, helper, model, outcomes, file = "workspace.rda", compress = "bzip2")
delayedAssign("promise", file.create("ran"))
save(trial, promise, file = "promise.rda", eval.promises = FALSE)
saveRDS(1:3, "vector.rds")
saveRDS(structure(list(id = 1:2e9), class = "data.frame", row.names = c(NA, -2e9L)), "endless.rds")
