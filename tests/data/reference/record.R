# Records four tables. In this folder, run: Rscript record.R
library(survival)
library(mvtnorm)

rows <- list()
for (name in c("balanced", "unequal", "tied")) {
  trial <- read.csv(paste0(name, ".csv"))
  trial$stratum <- (seq_len(nrow(trial)) - 1) %% 3
  add <- function(quantity, values) {
    values <- c(unname(values), NA, NA)
    rows[[length(rows) + 1]] <<- data.frame(
      data = name, quantity, estimate = values[1], lower = values[2], upper = values[3]
    )
  }
  for (arm in 0:1) {
    own <- trial[trial$treat == arm, ]
    label <- c("control", "treatment")[arm + 1]
    curve <- survfit(Surv(time, status) ~ 1, own, conf.type = "log-log")
    area <- summary(curve, rmean = 1)$table
    half <- summary(curve, times = 0.5)
    add(paste("median,", label), unlist(quantile(curve, 0.5)))
    add(paste("restricted mean,", label), area["rmean"] + c(0, -1, 1) * qnorm(0.975) * area["se(rmean)"])
    add(paste("survival at 0.5,", label), c(half$surv, half$lower, half$upper))
    wilson <- prop.test(sum(own$binary), nrow(own), correct = FALSE)
    add(paste("response,", label), c(wilson$estimate, wilson$conf.int))
  }
  models <- list(Surv(time, status) ~ treat, Surv(time, status) ~ treat + strata(stratum))
  for (k in 1:2) {
    prefix <- c("", "stratified ")[k]
    add(paste0(prefix, "hazard ratio"), summary(coxph(models[[k]], trial))$conf.int[c(1, 3, 4)])
    add(paste0(prefix, "log-rank"), survdiff(models[[k]], trial)$chisq)
  }
}
write.csv(do.call(rbind, rows), "survival.csv", row.names = FALSE, na = "")

cases <- merge(
  data.frame(r12 = c(0.5, 0.9, -0.4), r13 = c(0.3, 0.8, 0.2), r23 = c(0.7, 0.95, 0.6)),
  expand.grid(largest = c(1, 2.2, 3.5), alternative = c("greater", "two-sided"))
)
cases$pvalue <- with(cases, mapply(function(r12, r13, r23, z, both) {
  corr <- matrix(c(1, r12, r13, r12, 1, r23, r13, r23, 1), 3)
  1 - pmvnorm(rep(if (both) -z else -Inf, 3), rep(z, 3), corr = corr, algorithm = Miwa(4096))[1]
}, r12, r13, r23, largest, alternative == "two-sided"))
write.csv(cases, "maximum.csv", row.names = FALSE)

influence <- lapply(c("balanced", "unequal", "tied"), function(name) {
  trial <- read.csv(paste0(name, ".csv"))
  auc <- numeric(nrow(trial))
  for (arm in 0:1) {
    own <- trial[trial$treat == arm, ]
    curve <- do.call(survfit, list(Surv(time, status) ~ 1, data = own))
    auc[trial$treat == arm] <- residuals(curve, times = 1, type = "auc")
  }
  data.frame(trial = name, auc = auc)
})
write.csv(do.call(rbind, influence), "influence.csv", row.names = FALSE)

later <- lapply(c("balanced", "unequal", "tied"), function(name) {
  trial <- read.csv(paste0(name, ".csv"))
  times <- c(0.25, 0.5, 1)
  at <- summary(survfit(Surv(time, status) ~ treat, trial, conf.type = "log-log"), times = times)
  reverse <- quantile(survfit(Surv(time, 1 - status) ~ treat, trial, conf.type = "log-log"), 0.5)
  data.frame(
    trial = name, arm = rep(c("control", "treatment"), each = 3), time = times, at_risk = at$n.risk,
    estimate = at$surv, lower = at$lower, upper = at$upper, se = at$std.err,
    follow_up = rep(reverse$quantile, each = 3), follow_up_lower = rep(reverse$lower, each = 3),
    follow_up_upper = rep(reverse$upper, each = 3)
  )
})
write.csv(do.call(rbind, later), "milestones.csv", row.names = FALSE, na = "")
