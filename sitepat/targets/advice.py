"""The report's sections 'How far to trust it' and 'What to do next'."""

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
    """One item under 'What to do next'."""

    text: str
    config: str = ""  # the line to add to the config, or the command to run


def trust_sentences(contents: TargetContents, answers: Sequence[Answer]) -> list[str]:
    """Return the sentences under 'How far to trust it', other than the warnings."""
    supported = [answer for answer in answers if answer.is_supported]
    if not supported:
        return []
    targets = [answer.target for answer in supported]
    fit = contents.model.fit
    if fit and fit.has_priors:
        return [*_about_fit_with_priors(contents, answers, supported), *history_notes(supported)]
    if fit:
        sentences = _about_fit_without_priors(contents, answers, targets)
    else:
        sentences = _about_fixed_history(contents, answers, supported)
    rows = [row for row in contents.rows("fit") if row["target"] in targets]
    if agreeing := [row["target"] for row in rows if row["agreement"] == AGREE]:
        sentences.append(f"The corrected estimators agree with each other{_for_targets(agreeing, answers)}.")
    if untested := [row["target"] for row in rows if row["agreement"] not in (AGREE, DISAGREE)]:
        sentences.append(
            f"The agreement of the corrected estimators was not tested{_for_targets(untested, answers)}, "
            "because there are too few estimators, blocks or bootstrap replicates."
        )
    return sentences


def _about_fit_with_priors(
    contents: TargetContents, answers: Sequence[Answer], supported: Sequence[Answer]
) -> list[str]:
    best = contents.findings.details["fitted"][supported[0].target]
    fitted = (
        "The history's population sizes, split times and gene flow were fitted to the data, under priors."
    )
    if contents.rows("fitted_parameters", parameter=ANCESTRAL_ERROR):
        fitted += " So were the rates of wrong ancestral bases, wrong genotype calls and contamination."
    sentences = [f"{fitted} The intervals include the uncertainty of all these parameters."]

    parts_of_variance = []
    for rate in RATE_NAMES:
        values = [answer.ancestries[rate].value for answer in supported if rate in answer.with_values]
        shares = [(value.se_history / value.se) ** 2 for value in values if value.se > 0]
        if shares:
            extent = " to ".join(distinct([f"{min(shares):.0%}", f"{max(shares):.0%}"]))
            parts_of_variance.append(f"{extent} of the variance of the {DONOR_OF[rate]} estimate")
    if parts_of_variance:
        sentences.append(
            f"Uncertainty about the history accounts for {in_words(parts_of_variance)}. The rest is sampling "
            "error."
        )
    rows = contents.rows("fitted_histories", best="yes", history=best["history"], fits="yes", supported="yes")
    if fitting := [row["target"] for row in rows]:
        sentences.append(
            f"The fitted history matches the counts of site patterns{_for_targets(fitting, answers)}. Any "
            "misfit is within sampling error, or no larger than is usual for high-quality genomes."
        )
    return sentences


def _about_fixed_history(
    contents: TargetContents, answers: Sequence[Answer], supported: Sequence[Answer]
) -> list[str]:
    if contents.model.ranges:
        sentences = [
            "The history was assumed, not fitted. The intervals include sampling error and the ranges that "
            f"you gave for {in_words(list(contents.model.ranges))}, but no other error in the history."
        ]
    else:
        sentences = [
            "The history was assumed, not fitted, so the intervals include only sampling error. "
            "The error from a wrong history is often larger."
        ]
    passed = []
    for answer in supported:
        ancestries = answer.with_values.values()
        if not any(ancestry.history_notes or ancestry.is_distrusted for ancestry in ancestries):
            passed.append(answer.target)
    if passed:
        sentences.append(
            f"The history was tested against the counts of site patterns{_for_targets(passed, answers)}. "
            "The test found no misfit that could change the answer much."
        )
    return sentences + history_notes(supported)


def _about_fit_without_priors(
    contents: TargetContents, answers: Sequence[Answer], supported: Sequence[str]
) -> list[str]:
    best = [row for row in contents.rows("fitted_histories", best="yes") if row["target"] in supported]
    sentences = [
        "The history's free parameters were fitted to the data, and the intervals include their uncertainty. "
        "Its tree of populations, its routes of gene flow and its other parameters were assumed."
    ]
    if fitting := [row["target"] for row in best if row["fits"] == "yes"]:
        sentences.append(
            f"The fitted history matches the counts of site patterns{_for_targets(fitting, answers)} within "
            "their sampling error."
        )
    for target in supported:
        if doubt := contents.findings.details["fitted"][target]["convergence_note"]:
            sentences.append(f"For {target}, {doubt}.")
    return sentences


def _for_targets(targets: Sequence[str], answers: Sequence[Answer]) -> str:
    """Return ' for A, B' to insert in a sentence, or nothing if the sentence holds for every target."""
    if len(targets) == len(answers):
        return ""
    return f" for {listed(targets)}"


def next_steps(contents: TargetContents, answers: Sequence[Answer]) -> list[Step]:
    """Return the items under 'What to do next', with the most useful first."""
    config = contents.config
    codes = distinct(warning.code for warning in contents.findings.warnings)
    if "array-snps" in codes and not config["individuals"]:
        text = (
            "Ancestry proportions cannot be estimated from array SNPs. Use sequence data, or compare the "
            "uncorrected estimates of your samples by adding this to the config:"
        )
        return [Step(text, "individuals: all")]
    steps = []
    if serious := [code for code in codes if code in DISQUALIFYING and code != "array-snps"]:
        steps.append(Step(f"Fix the cause of {in_words(serious)}, as described above, and run again."))
    if not any(answer.with_values for answer in answers) and (serious or "array-snps" in codes):
        return steps

    fit = contents.model.fit
    if not (fit and fit.has_priors):
        text = (
            "For human genomes, fit the history and the error rates to your data. This rereads no genotype "
            "file. Put this in the config:"
        )
        steps.append(Step(text, "model: {history: hominins}"))
    if fit and "history-misfit" in codes:
        text = (
            "Copy the history, add the gene flow that the poorly fitted site patterns below suggest, and "
            "compare the two histories:"
        )
        steps.append(Step(text, "model: {history: [first.yaml, second.yaml], fit: true}"))
    if "denisovan" not in contents.roles.others:
        text = "Add a Denisovan genome as roles.denisovan, to separate Denisovan from Neanderthal ancestry."
        steps.append(Step(text))
    if "neanderthal2" not in contents.roles.others:
        text = (
            "Add a second Neanderthal as roles.neanderthal2, so that the answer depends less on the history."
        )
        steps.append(Step(text))
    if config["genotypes"] and not config["windows"]:
        text = "To see where in the genome the archaic ancestry lies, add this to the config:"
        steps.append(Step(text, "windows: {size: 50 kb}"))
    if config["simulate"]:
        steps.append(Step("Write a config for your own genomes:", "sitepat init my.vcf.gz -o mine.yaml"))
    else:
        steps.append(
            Step("For a paper, use the paragraph under Methods and the SVG or PDF files in figures/.")
        )
    return steps
