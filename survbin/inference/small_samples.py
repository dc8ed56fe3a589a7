"""When to prefer the permutation test. The simulation report and a trial's warning share this."""

FEWEST_PATIENTS = 100
FEWEST_RESPONDERS = 10


def reasons_to_permute(n0: int, n1: int, response_rate: float) -> list[str]:
    """Why the normal approximation is doubtful for such a trial; nothing if it is not."""
    smaller, reasons = min(n0, n1), []
    if smaller < FEWEST_PATIENTS:
        reasons.append(f"an arm has fewer than {FEWEST_PATIENTS} patients")
    if smaller * min(response_rate, 1 - response_rate) < FEWEST_RESPONDERS:
        rarer = "responders" if response_rate <= 0.5 else "non-responders"
        reasons.append(
            f"at the overall rate, an arm expects fewer than {FEWEST_RESPONDERS} {rarer}"
        )
    return reasons
