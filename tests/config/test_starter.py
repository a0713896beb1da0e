"""What `sitepat init` guesses of a release of the AADR."""

import matrices
import pytest
import yaml

from sitepat.config.starter import starter_config


@pytest.fixture
def guessed(tmp_path):
    data = matrices.data_set()
    data.genotypes[::4, data.samples.index("e1")] = matrices.NO_CALL
    path = matrices.write(tmp_path, data, "text", stem="v9.p1_1240K.aadr.patch.PUB")
    labels = {
        "t2": "VindijaG1.SG U VindijaCave_Neanderthal",  # pseudo-haploid
        "vin": "Vindija.DG U VindijaCave_Neanderthal",
        "e1": "Altai_published.DG U Altai_Neanderthal",
        "nea": "Altai.DG U Altai_Neanderthal",
        "den": "Denisova.DG U Russia_Denisova",
    }
    lines = [labels.get(sample, f"{sample} U {matrices.LABELS[sample]}") for sample in data.samples]
    path.with_suffix(".ind").write_text("\n".join(lines))
    for stem in ("v9.p1_1240K.aadr.PUB", "v9.p1_HO.aadr.PUB", "v8.p1_1240K.aadr.patch.PUB"):
        (tmp_path / f"{stem}.anno").touch()
    return yaml.safe_load(starter_config(path, tmp_path))


def test_the_ages_are_found_under_a_shorter_stem(guessed):
    assert guessed["ages"].endswith("v9.p1_1240K.aadr.PUB.anno")


def test_an_archaic_role_gets_the_best_sample_of_a_pooled_population(guessed):
    archaics = [guessed["roles"][role] for role in ("neanderthal", "neanderthal2", "denisovan")]
    assert archaics == ["Altai.DG", "Vindija.DG", "Russia_Denisova"]
