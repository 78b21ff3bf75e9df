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
# What packages declare about a column, built by hand so that none of them is needed.
days <- c(30, 400, 90, 365, 200, 365)
Period <- setClass("Period", contains = "numeric", representation(
  year = "numeric", month = "numeric", day = "numeric", hour = "numeric", minute = "numeric"))
Duration <- setClass("Duration", contains = "numeric")
Missing <- setClass("missing.values", representation(filter = "numeric", range = "numeric"))
declared <- data.frame(arm = c("Drug", "Placebo"), died = c(1, 0, 1, 0, 1, 1), days = days, rank = 6:1)
declared$bytes <- as.raw(1:6)
declared$weeks <- as.difftime(days / 7, units = "weeks")
declared$secs <- as.difftime(days * 86400, units = "secs")
declared$hmisc <- structure(days / 365.25, units = "Year", class = "labelled")
declared$symbolic <- structure(days * 24, class = "units", units = structure(
  list(numerator = "h", denominator = character()), class = "symbolic_units"))
declared$duration <- Duration(days * 86400)
declared$period <- Period(days * 0, year = days * 0, month = days * 0, day = days - 1, hour = days * 0 + 24, minute = days * 0)
declared$surv <- structure(cbind(time = days / 7, status = declared$died), type = "right", class = "Surv",
  inputAttributes = list(time = list(units = "weeks")))
declared$metres <- structure(days, units = "m")
score <- c(5, 997, 7, 9, -1, 3)
declared$spss <- structure(score, na_values = -1, na_range = c(900, Inf), class = "haven_labelled_spss")
declared$marked <- structure(score, labels = c(Lost = 997, Refused = -1, Low = 3), is_na = c(TRUE, TRUE, FALSE))
declared$memisc <- structure(score, value.filter = Missing(filter = -1, range = c(900, 999)))
saveRDS(declared, "declared.rds")
