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
    "cochran": "Cochran WG (1954). The combination of estimates from different experiments. "
    "Biometrics 10: 101–129.",
    "cox": "Cox DR (1972). Regression models and life-tables. Journal of the Royal Statistical "
    "Society, Series B 34: 187–220.",
    "hall": "Hall P (1992). On the removal of skewness by transformation. Journal of the Royal "
    "Statistical Society, Series B 54: 221–228.",
    "hwang": "Hwang IK, Shih WJ, De Cani JS (1990). Group sequential designs using a family of "
    "type I error probability spending functions. Statistics in Medicine 9: 1439–1445.",
    "ich": "ICH (2019). E9(R1): Addendum on estimands and sensitivity analysis in clinical trials "
    "to the guideline on statistical principles for clinical trials. International Council for "
    "Harmonisation.",
    "jennison": "Jennison C, Turnbull BW (1989). Interim analyses: the repeated confidence "
    "interval approach. Journal of the Royal Statistical Society, Series B 51: 305–361.",
    "kaplan": "Kaplan EL, Meier P (1958). Nonparametric estimation from incomplete observations. "
    "Journal of the American Statistical Association 53: 457–481.",
    "koch": "Koch GG, Tangen CM, Jung JW, Amara IA (1998). Issues for covariance analysis of "
    "dichotomous and ordered categorical data from randomized clinical trials and non-parametric "
    "strategies for addressing them. Statistics in Medicine 17: 1863–1892.",
    "lan": "Lan KKG, DeMets DL (1983). Discrete sequential boundaries for clinical trials. "
    "Biometrika 70: 659–663.",
    "mantel": "Mantel N, Haenszel W (1959). Statistical aspects of the analysis of data from "
    "retrospective studies of disease. Journal of the National Cancer Institute 22: 719–748.",
    "marcus": "Marcus R, Peritz E, Gabriel KR (1976). On closed testing procedures with special "
    "reference to ordered analysis of variance. Biometrika 63: 655–660.",
    "miettinen": "Miettinen O, Nurminen M (1985). Comparative analysis of two rates. Statistics in "
    "Medicine 4: 213–226.",
    "obrien": "O'Brien PC, Fleming TR (1979). A multiple testing procedure for clinical trials. "
    "Biometrics 35: 549–556.",
    "pepe": "Pepe MS, Fleming TR (1989). Weighted Kaplan-Meier statistics: a class of distance "
    "tests for censored survival data. Biometrics 45: 497–507.",
    "pocock": "Pocock SJ (1977). Group sequential methods in the design and analysis of clinical "
    "trials. Biometrika 64: 191–199.",
    "xi": "Xi D, Glimm E, Maurer W, Bretz F (2017). A unified framework for weighted parametric "
    "multiple test procedures. Biometrical Journal 59: 918–931.",
}


def references_of(blocks: Iterable[Block]) -> Blocks:
    cited = {work for block in blocks if isinstance(block, Paragraph) for work in block.cites}
    yield Heading("References")
    yield from (Paragraph(WORKS[work]) for work in sorted(cited))
