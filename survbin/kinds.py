"""Every kind of note: whether it is a warning, where it stands, and which endpoint it concerns."""

from enum import Enum
from typing import NamedTuple


class Place(Enum):
    """Where a document gives a note."""

    HEADLINE = "beside the headline"
    BODY = "in the body"
    APPENDIX = "in the appendix"


class Kind(NamedTuple):
    """`endpoint` is "response" or "survival" for a note that concerns only that one.

    `reported_as` is the word that a warning has for programs, where it is not the kind's own.
    `section` is where the body of a report gives a note that is no warning.
    """

    meaning: str
    place: Place
    is_warning: bool = True
    endpoint: str = ""
    reported_as: str = ""
    section: str = "patients"


def _note(
    meaning: str, place: Place = Place.BODY, endpoint: str = "", section: str = "patients"
) -> Kind:
    return Kind(meaning, place, is_warning=False, endpoint=endpoint, section=section)


# The outputs give notes in this order.
KINDS = {
    "harm": Kind("The data point to harm", Place.HEADLINE),
    "inherited": Kind(
        "A hypothesis has its own column or event, but takes a key that describes another",
        Place.HEADLINE,
    ),
    "competing": Kind(
        "Nobody has the competing event that the plan names, or the plan takes death for a good "
        "one",
        Place.HEADLINE,
    ),
    "censored_deaths": Kind(
        "The event is a good one, and some who are censored seem to have died",
        Place.HEADLINE,
        reported_as="competing",
    ),
    "database": Kind(
        "A look's database ends well before the look, or has lost or changed a tenth of what the "
        "previous one held; or one of its files adds nothing to the previous look's",
        Place.HEADLINE,
    ),
    "early_end": Kind("A final look has under 90% of the planned information", Place.HEADLINE),
    "unused_data": Kind(
        "The data hold events that no look has used, or would give the latest look another z than "
        "its own database does",
        Place.HEADLINE,
    ),
    "exclusion": Kind("Patients with a missing response are excluded", Place.HEADLINE),
    "unknown_response": Kind(
        "Some responses that are treated as unknown are those of early deaths",
        Place.HEADLINE,
        endpoint="response",
    ),
    "imbalance": Kind(
        "A covariate differs between the arms by more than chance gives in one trial of 10,000, so "
        "it may have been measured after randomisation",
        Place.HEADLINE,
    ),
    "changed_plan": Kind(
        "A recorded boundary is not the one that the plan now gives",
        Place.HEADLINE,
        reported_as="changed_data",
    ),
    "implausible": Kind(
        "What was read is probably not what was meant: a unit, a status, a code among "
        "measurements, or the responses of one arm",
        Place.HEADLINE,
        reported_as="data",
    ),
    "changed_data": Kind("An arm or a date of entry changed between two looks", Place.BODY),
    "two_sided": Kind("A two-sided plan with looks does not state `per_side`", Place.BODY),
    "unit": Kind("Entry is by date, and the unit of time was taken to be days", Place.BODY),
    "data": Kind("Something in the files looks like a mistake", Place.BODY),
    "may_mean_missing": Kind(
        "A value that may mean missing was counted as no response, or as censored",
        Place.BODY,
        reported_as="data",
    ),
    "few_for_covariates": Kind(
        "There are under 10 patients for each of the covariates' degrees of freedom",
        Place.BODY,
        reported_as="covariates",
    ),
    "crossing": Kind(
        "Each arm is at some time significantly ahead (one-sided p < 0.005), and by at least 3 "
        "percentage points. After τ, only times with 10 patients at risk in each arm count",
        Place.BODY,
        endpoint="survival",
    ),
    "censored_early": Kind(
        "Patients are censored before `taub`, and the conclusion changes if their responses are "
        "treated as unknown",
        Place.BODY,
        endpoint="response",
    ),
    "small_sample": Kind(
        "The normal approximation may be poor, and a permutation test gives other claims. Where "
        "that test cannot be run, as at a look, a significant result rests on the approximation",
        Place.BODY,
    ),
    "multiplicity": Kind("The graph of the hypotheses has a fault", Place.BODY),
    "method": Kind('The plan chooses the method `"paper"` or `"r"`', Place.BODY),
    "unused": Kind("An option of the plan has no effect", Place.APPENDIX),
    "design": Kind("`[design]` cannot be used", Place.APPENDIX),
    "design_omits": Kind(
        "The sample size makes no allowance for something that the analysis will use",
        Place.BODY,
        reported_as="design",
    ),
    "reading": _note("How the files were read", Place.APPENDIX),
    "other_arms": _note("The arms that are not compared", Place.APPENDIX),
    "sample_size": _note("The plan does not fix the design's sample size", Place.APPENDIX),
    "strata": _note("Strata that are small, or that add no evidence", Place.APPENDIX),
    "more_arms": _note("The plan leaves out arms of a larger trial"),
    "early_dropout": _note("Patients are censored before `taub`", endpoint="response"),
    "few_at_risk": _note(
        "An arm has fewer than 10 patients at risk at τ, and some were censored before then",
        endpoint="survival",
        section="arms",
    ),
    "few_responders": _note(
        "An arm has fewer than 5 responders, or fewer than 5 non-responders",
        endpoint="response",
        section="arms",
    ),
    "not_estimable": _note("An effect cannot be estimated", endpoint="survival", section="arms"),
    "approximation": _note("The normal approximation may be poor", section="test"),
    "replay": _note("A look is cut from a later database", section="looks"),
    "unrecorded": _note(
        "A past look has no record of its statistics and boundaries", section="looks"
    ),
    "looks": _note("What happened at the looks", section="looks"),
    "latest_look": _note("A note on the latest look's own test"),
    "follow_up": _note("An arm's follow-up ends before τ", Place.APPENDIX, "survival"),
    "late_response": _note("Responses after `taub` were not counted", endpoint="response"),
    "covariates": _note(
        "A covariate is missing for some patients, or does not vary", Place.APPENDIX
    ),
    "overridden": _note("The maximum test's candidates replace an option", Place.APPENDIX),
    "": _note("A note that version 0.1 saved, with no kind", Place.APPENDIX),
}

BESIDE_THE_HEADLINE = tuple(name for name, kind in KINDS.items() if kind.place is Place.HEADLINE)
