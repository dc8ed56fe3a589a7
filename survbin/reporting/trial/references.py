"""The works that a trial's documents cite."""

from collections.abc import Iterable

from survbin.reporting.trial.blocks import Block, Blocks, Heading, Paragraph

WORKS = {
    "aalen": "Aalen OO, Johansen S (1978). An empirical transition matrix for non-homogeneous "
    "Markov chains based on censored observations. Scandinavian Journal of Statistics 5: 141–150.",
    "bittman": "Bittman RM, Romano JP, Vallarino C, Wolf M (2009). Optimal testing of multiple "
    "hypotheses with common effect direction. Biometrika 96: 399–410.",
    "bofill": "Bofill Roig M, Gómez Melis G (2020). A class of two-sample nonparametric statistics "
    "for binary and time-to-event outcomes. arXiv:2002.01369.",
    "bretz": "Bretz F, Maurer W, Brannath W, Posch M (2009). A graphical approach to sequentially "
    "rejective multiple test procedures. Statistics in Medicine 28: 586–604.",
    "hall": "Hall P (1992). On the removal of skewness by transformation. Journal of the Royal "
    "Statistical Society, Series B 54: 221–228.",
    "koch": "Koch GG, Tangen CM, Jung JW, Amara IA (1998). Issues for covariance analysis of "
    "dichotomous and ordered categorical data from randomized clinical trials and non-parametric "
    "strategies for addressing them. Statistics in Medicine 17: 1863–1892.",
    "lan": "Lan KKG, DeMets DL (1983). Discrete sequential boundaries for clinical trials. "
    "Biometrika 70: 659–663.",
    "miettinen": "Miettinen O, Nurminen M (1985). Comparative analysis of two rates. Statistics in "
    "Medicine 4: 213–226.",
    "pepe": "Pepe MS, Fleming TR (1989). Weighted Kaplan-Meier statistics: a class of distance "
    "tests for censored survival data. Biometrics 45: 497–507.",
    "xi": "Xi D, Glimm E, Maurer W, Bretz F (2017). A unified framework for weighted parametric "
    "multiple test procedures. Biometrical Journal 59: 918–931.",
}


def references_of(blocks: Iterable[Block]) -> Blocks:
    cited = {work for block in blocks if isinstance(block, Paragraph) for work in block.cites}
    yield Heading("References")
    yield from (Paragraph(WORKS[work]) for work in sorted(cited))
