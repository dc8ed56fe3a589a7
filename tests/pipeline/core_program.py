"""The statistics, as someone with only NumPy, SciPy and pandas would use them."""

import pydoc

import survbin
import survbin.progress

survbin.progress.PATIENCE = 0  # as if resampling were slow enough for a progress bar
design = survbin.Design(0.2, 0.35, 12, hazard_ratio=0.7, spearman=0.4, accrual=18, duration=36)
trial = design.simulate(200, rng=1, entry=True)
columns = ("time", "status", "binary", "treat")
options = {"data": trial, "tau": 18}
looks = [{"at": 18, "tau": 12, "fraction": 0.5}, {"at": 36, "tau": 24}]
test = survbin.lstats(*columns, **options)
results = [
    test,
    survbin.closed_test(test),
    survbin.lstats(*columns, method="r", taub=6, **options),
    survbin.bintest("binary", "treat", data=trial),
    survbin.survtest("time", "status", "treat", **options),
    survbin.max_test(*columns, **options),
    survbin.permutation_test(*columns, n_resamples=1999, rng=1, **options),
    survbin.lstats_boots(*columns, n_resamples=99, rng=1, **options),
    survbin.effects(*columns, **options),
    survbin.sequential_test(*columns, entry="entry", looks=looks, taub=4, data=trial),
    survbin.family_test({"response": {"binary": "binary"}}, "treat", data=trial),
    design.sample_size(0.9, tau=24),
    design.interim(300, looks, taub=4),
]
print(*results, sep="\n")
shown = pydoc.render_doc(survbin, renderer=pydoc.plaintext)
print([name for name in survbin.__all__ if name not in shown or name not in dir(survbin)])
