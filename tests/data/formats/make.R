# Writes the invented trial of tests/reading/conftest.py in formats that Python cannot write.
trial <- data.frame(
  id = paste0("P", 1:6), arm = factor(rep(c("Placébo", "Drug"), 3)),
  months = c(1.5, 12, 0, 7.25, 30, 4), cnsr = c(0L, 1L, 0L, 2L, 1L, 0L),
  response = factor(c("PD", "CR", "SD", "PR", "CR", "PD")),
  start = as.Date("2020-01-31"), end = as.Date("2020-01-31") + c(1, 30, 0, 366, 60, 10)
)
saveRDS(trial, "trial.rds")
labelled <- trial
labelled$arm <- haven::labelled(rep(c(1, 2), 3), c("Placébo" = 1, "Drug" = 2))
labelled$end <- as.POSIXct(paste(trial$end, "01:00"), tz = "Asia/Tokyo")
save(trial, labelled, file = "trial.RData", compress = "xz")
trial[c("arm", "response")] <- lapply(trial[c("arm", "response")], as.character)
haven::write_sas(trial, "trial.sas7bdat")

local({
  d <- data.frame(arm = rep(c("Plac\u00e9bo", "Drug"), 2), cnsr = 0, response = c("CR", "PD", "PD", "PR"))
  d$followed <- as.difftime(1:4, units = "weeks")
  d$listed <- as.list(1:4)
  fit <- lm(as.formula("cnsr ~ arm", env = globalenv()), d)
  bytes <- as.raw(1:5)
  compiled <- compiler::cmpfun(eval(quote(function(x) x + 1), globalenv()))
  from_base <- paste
  save(fit, bytes, compiled, from_base, d, file = "workspace.RData")
})
