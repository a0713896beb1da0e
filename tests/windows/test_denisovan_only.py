"""Warnings about the data, for roles that allow windows but no genome-wide estimator."""

from support import SAMPLES, count, message, settings, tree_like, write_vcf


def test_lost_archaic_sites_are_warned_of_with_only_a_denisovan(tmp_path):
    first_call = 9
    first_archaic = first_call + SAMPLES.index("nea")
    variable_in_moderns = []
    for line in tree_like():
        if set(line.split("\t")[first_call:first_archaic]) != {"0/0"}:
            variable_in_moderns.append(line)
    config = settings(
        write_vcf(tmp_path / "panel", SAMPLES, variable_in_moderns),
        roles={"targets": ["Tgt", "Mel"], "african": "Afr", "denisovan": "Den"},
        windows={"size": "10 kb"},
    )
    assert "fd and fdM" in message(count(tmp_path, config), "archaic-sites-lost")
