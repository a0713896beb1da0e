"""What the page says after the answer: how far to trust it, and what to do next."""

from collections.abc import Sequence
from typing import NamedTuple

from sitepat.fitting.data_errors import ANCESTRAL_ERROR
from sitepat.history.surface import DONOR_OF, RATE_NAMES
from sitepat.phrases import distinct, in_words, listed
from sitepat.targets.answers import Answer
from sitepat.targets.contents import TargetContents
from sitepat.targets.joint import AGREE, DISAGREE
from sitepat.targets.words import history_notes
from sitepat.warnings import DISQUALIFYING


class Step(NamedTuple):
    text: str
    config: str = ""  # what to write in the config


def grounds_for_trust(contents: TargetContents, answers: Sequence[Answer]) -> list[str]:
    """Return the sentences under 'How far to trust it', other than the warnings."""
    supported = [answer for answer in answers if answer.is_supported]
    if not supported:
        return []
    targets = [answer.target for answer in supported]
    fit = contents.model.fit
    if fit and fit.has_priors:
        return [*_under_priors(contents, answers, supported), *history_notes(supported)]
    if fit:
        grounds = _about_the_fit(contents, answers, targets)
    else:
        grounds = _about_the_given_history(contents, answers, supported)
    rows = [row for row in contents.rows("fit") if row["target"] in targets]
    if agreeing := [row["target"] for row in rows if row["agreement"] == AGREE]:
        grounds.append(f"Once corrected, the estimators agree with each other{_for(agreeing, answers)}.")
    if untested := [row["target"] for row in rows if row["agreement"] not in (AGREE, DISAGREE)]:
        grounds.append(
            f"There are too few estimators or replicates to test their agreement{_for(untested, answers)}."
        )
    return grounds


def _under_priors(
    contents: TargetContents, answers: Sequence[Answer], supported: Sequence[Answer]
) -> list[str]:
    best = contents.findings.details["fitted"][supported[0].target]
    fitted = "The history's sizes, times and flows were fitted to the data within priors"
    if contents.rows("fitted_parameters", parameter=ANCESTRAL_ERROR):
        fitted += ", and so were wrong ancestral bases, wrong calls and contamination"
    grounds = [f"{fitted}. The intervals include what the data and the priors leave open about them."]

    for rate in RATE_NAMES:
        values = [answer.ancestries[rate].value for answer in supported if rate in answer.with_values]
        shares = [(value.se_history / value.se) ** 2 for value in values if value.se > 0]
        if shares:
            extent = " to ".join(distinct([f"{min(shares):.0%}", f"{max(shares):.0%}"]))
            grounds.append(
                f"Of the variance of {DONOR_OF[rate]} ancestry, {extent} comes from the history, and the "
                "rest from sampling."
            )
    rows = contents.rows("fitted_histories", best="yes", history=best["history"], fits="yes", supported="yes")
    if fitting := [row["target"] for row in rows]:
        grounds.append(
            f"The fitted history explains the site patterns{_for(fitting, answers)} as well as it does those "
            "of sound whole genomes."
        )
    return grounds


def _about_the_given_history(
    contents: TargetContents, answers: Sequence[Answer], supported: Sequence[Answer]
) -> list[str]:
    if contents.model.ranges:
        grounds = [
            "The history was assumed, not fitted. The intervals include the ranges given for "
            f"{in_words(list(contents.model.ranges))}, and nothing else that may be wrong with it."
        ]
    else:
        grounds = [
            "The history was assumed, not fitted, and the intervals hold sampling error alone. "
            "A wrong history often matters more."
        ]
    passed = []
    for answer in supported:
        if not any(each.history_notes or each.is_distrusted for each in answer.with_values.values()):
            passed.append(answer.target)
    if passed:
        grounds.append(
            f"It was tested against the site patterns, and no misfit was found{_for(passed, answers)} that "
            "could move the answer much."
        )
    return grounds + history_notes(supported)


def _about_the_fit(
    contents: TargetContents, answers: Sequence[Answer], supported: Sequence[str]
) -> list[str]:
    best = [row for row in contents.rows("fitted_histories", best="yes") if row["target"] in supported]
    grounds = [
        "The history's free sizes and times were fitted to the data, and the intervals include their "
        "uncertainty. Its tree, its flows and its other values are assumed."
    ]
    if fitting := [row["target"] for row in best if row["fits"] == "yes"]:
        grounds.append(
            f"The fitted history explains the site patterns{_for(fitting, answers)} within their sampling "
            "error."
        )
    for target in supported:
        if doubt := contents.findings.details["fitted"][target]["convergence_note"]:
            grounds.append(f"For {target}, {doubt}.")
    return grounds


def _for(targets: Sequence[str], answers: Sequence[Answer]) -> str:
    if len(targets) == len(answers):
        return ""
    return f" for {listed(targets)}"


def next_steps(contents: TargetContents, answers: Sequence[Answer]) -> list[Step]:
    """The most useful first."""
    config = contents.config
    codes = distinct(warning.code for warning in contents.findings.warnings)
    if "array-snps" in codes and not config["individuals"]:
        text = "Array SNPs give no corrected ancestry. Use sequence data, or compare plain estimates:"
        return [Step(text, "individuals: all")]
    steps = []
    if grave := [code for code in codes if code in DISQUALIFYING and code != "array-snps"]:
        steps.append(Step(f"Mend the cause of {in_words(grave)}, as the warning says, and run again."))
    if not any(answer.with_values for answer in answers) and (grave or "array-snps" in codes):
        return steps

    fit = contents.model.fit
    if not (fit and fit.has_priors):
        text = (
            "For human genomes, learn the history and the errors of the data. No genotype file is read again:"
        )
        steps.append(Step(text, "model: {history: hominins}"))
    if fit and "history-misfit" in codes:
        text = "Add to a copy of the history what its misfits below suggest, and compare the two:"
        steps.append(Step(text, "model: {history: [first.yaml, second.yaml], fit: true}"))
    if "denisovan" not in contents.roles.others:
        steps.append(Step("Fill the role denisovan, which tells the two archaics' shares apart."))
    if "neanderthal2" not in contents.roles.others:
        steps.append(
            Step("Fill the role neanderthal2. With a second Neanderthal, less rests on the history.")
        )
    if config["genotypes"] and not config["windows"]:
        steps.append(Step("See where in the genome the ancestry lies:", "windows: {size: 50 kb}"))
    if config["simulate"]:
        steps.append(Step("Start on genomes of your own:", "sitepat init my.vcf.gz -o mine.yaml"))
    else:
        steps.append(
            Step("To publish, take the paragraph under Methods, and the SVG or PDF files in figures/.")
        )
    return steps
