"""What the page says after the answer: how far to trust it, and what to do next."""

from collections.abc import Sequence
from typing import NamedTuple

from sitepat.history.load import recommend_history
from sitepat.phrases import distinct, in_words, listed
from sitepat.targets.answers import Answer
from sitepat.targets.contents import TargetContents
from sitepat.targets.joint import AGREE, DISAGREE
from sitepat.warnings import DISQUALIFYING


class Step(NamedTuple):
    text: str
    config: str = ""  # what to write in the config


def grounds_for_trust(contents: TargetContents, answers: Sequence[Answer]) -> list[str]:
    """Besides the warnings."""
    grounds: list[str] = []
    supported = [answer.target for answer in answers if answer.shares]
    if not supported:
        return grounds
    if contents.model.fit:
        grounds += _about_the_fit(contents, answers, supported)
    elif contents.model.ranges:
        grounds.append(
            "The history was assumed, not fitted. The wider intervals add the ranges given for "
            f"{in_words(list(contents.model.ranges))}, and nothing else that may be wrong with it."
        )
    else:
        grounds.append(
            "The history was assumed, not fitted, and the intervals hold sampling error alone. "
            "A wrong history often matters more."
        )
    fits = [fit for fit in contents.rows("fit") if fit["target"] in supported]
    if agreeing := [fit["target"] for fit in fits if fit["agreement"] == AGREE]:
        grounds.append(f"Once corrected, the estimators agree with each other{_for(agreeing, answers)}.")
    if untested := [fit["target"] for fit in fits if fit["agreement"] not in (AGREE, DISAGREE)]:
        grounds.append(
            f"There are too few estimators or replicates to test their agreement{_for(untested, answers)}."
        )
    return grounds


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
    for note in distinct(row["note"] for row in best if "starts" in row["note"]):
        grounds.append(f"For {listed([row['target'] for row in best if row['note'] == note])}, {note}.")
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
    if not any(answer.shares for answer in answers) and (grave or "array-snps" in codes):
        return steps

    if not contents.model.fit:
        history = recommend_history(contents.roles.others)
        text = "Learn the history from your data. That also tests it, and no genotype file is read again:"
        steps.append(Step(text, f"model: {{history: {history}, fit: true}}"))
        if history == "jacobs2019" and not contents.model.history.demes:
            text = (
                "That fit takes a target as Oceanian. Place any other as european or eurasian (East Asian):"
            )
            steps.append(Step(text, f"demes: {{{answers[0].target}: european}}"))
    elif "history-misfit" in codes:
        text = "Add to a copy of the fitted history what its misfits below suggest, and compare the two:"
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
