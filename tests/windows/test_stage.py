"""The errors, warnings, files and reruns of the stage that computes windows."""

import re
import shutil

import pytest
from scans import scan, table
from support import (
    POPULATIONS,
    SAMPLES,
    codes,
    message,
    record,
    settings,
    tidy_records,
    trio,
    write_config,
    write_vcf,
)

import sitepat
from sitepat.cli.main import main
from sitepat.errors import SitepatError


@pytest.fixture
def genomes(tmp_path):
    """Return a VCF with a site every ten bases up to 3,991, on two chromosomes of length 5,000."""
    return write_vcf(tmp_path / "tidy", SAMPLES, tidy_records(), "tbi", length=5000)


def with_regions(folder, genomes, *lines):
    (folder / "genes.bed").write_text("".join(f"{line}\n" for line in lines))
    return settings(genomes, windows={"regions": "genes.bed"})


@pytest.mark.parametrize(
    "windows, phrase",
    [
        ({"size": "10 kb", "step": "50 kb"}, r"step \(50,000\) is above the size \(10,000\)"),
        ({}, "give a size"),
        ({"step": 10}, "give a size"),
        ({"size": 0}, "windows.size: give a whole number above 0"),
        ({"size": 10, "regions": "genes.bed"}, "regions takes the place of size and step"),
        ({"size": 10, "target_above": 20}, "windows.target_above: it must be less than 1"),
        ({"size": 10, "african_below": 0}, "windows.african_below: it must be greater than 0"),
        ({"size": 10, "rank_by": "Fst"}, "windows.rank_by is 'Fst': it must be 'fd', 'fdM'"),
        ({"snps": 0}, "windows.snps: it must be greater than or equal to 1"),
        ({"snps": 2.5}, "windows.snps"),
        ({"snps": True}, "windows.snps: give a number"),
        ({"snps": "50 kb"}, "windows.snps"),
        ({"snps": 50, "step_snps": -1}, "windows.step_snps"),
        ({"snps": 50, "step_snps": 51}, r"step_snps \(51\) is above snps \(50\)"),
        ({"snps": 50, "step": 10}, "snps takes the place of size, step and regions"),
        ({"snps": 50, "count_snps": "some"}, "windows.count_snps"),
        ({"size": 50, "step_snps": 10}, "step_snps applies only with snps"),
        ({"size": 50, "count_snps": "informative"}, "count_snps applies only with snps"),
        ({"regions": "results/top_regions.bed"}, "is a result, which this run would replace"),
        ({"regions": "absent.bed"}, "absent.bed: No such file"),
    ],
)
def test_a_bad_section_is_refused_before_reading(tmp_path, genomes, windows, phrase):
    with pytest.raises(SitepatError, match=phrase):
        scan(tmp_path, settings(genomes, windows=windows))
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "lines, phrase",
    [
        (["chrX 0 9", "LG7 0 9"], "genes.bed: its regions are on chromosome chrX, LG7, .* is of 1, 2"),
        (["1 0 9", "chr2 5000 5100 far"], "genes.bed, line 2: far starts at 5,001.* another genome build"),
        (["1 4000 4500", "X 0 9"], "genes.bed: no region lies within the data.* from 1 to 3,991.* build"),
    ],
)
def test_regions_on_other_chromosomes_or_builds_are_refused(tmp_path, genomes, lines, phrase):
    with pytest.raises(SitepatError, match=phrase):
        scan(tmp_path, with_regions(tmp_path, genomes, *lines))


def test_without_an_index_other_chromosomes_are_refused_after_reading(tmp_path):
    plain = write_vcf(tmp_path / "plain", SAMPLES, tidy_records())
    with pytest.raises(SitepatError, match="its regions are on chromosome 3"):
        scan(tmp_path, with_regions(tmp_path, plain, "3 0 9"))


@pytest.mark.parametrize(
    "line, phrase",
    [
        ("chrX 0 9 a", "Chromosome chrX is not analysed, and has 1 of the 3 regions"),
        ("2 4000 4500 b", "The genotypes do not reach b.* build"),
        ("2 0 5001 c", "The chromosome ends before the end of c.* build"),
        ("2 1 9 d", "no site in 1 of the 3 regions"),
    ],
)
def test_some_regions_that_miss_the_data_get_a_warning_and_a_row(tmp_path, genomes, line, phrase):
    sound = ["1 0 900", "2 0 900"]
    assert not scan(tmp_path, with_regions(tmp_path, genomes, *sound)).warnings
    found = scan(tmp_path, with_regions(tmp_path, genomes, *sound, line))
    assert re.search(phrase, message(found, "regions-outside-data"))
    assert line[-1] in set(table(tmp_path).name)


def test_a_length_that_plink_made_up_proves_no_other_build(tmp_path):
    path = write_vcf(tmp_path / "array", SAMPLES, tidy_records(), length=3992)
    path.write_text(path.read_text().replace("\n", "\n##source=PLINKv1.90\n", 1))
    found = scan(tmp_path, with_regions(tmp_path, path, "1 0 900", "1 4000 4500 telomeric"))
    assert "do not reach telomeric" in message(found, "regions-outside-data")


def test_billions_of_rows_are_refused_with_a_step_that_works(tmp_path, monkeypatch):
    calls = ["0/0", "0/1", "1/1", "0/0"]
    records = [record(name, base, "A", "C", calls) for name in range(1, 23) for base in (1, 200_000_000)]
    data = trio(str(write_vcf(tmp_path / "long", list("xync"), records)))
    with pytest.raises(SitepatError, match="size of 2 .* 2,200,000,000 rows.* '50 kb'.* step of 500 or more"):
        scan(tmp_path, data | {"windows": {"size": 2}})
    monkeypatch.setattr("sitepat.windows.layout.MOST_ROWS", 100)
    with pytest.raises(SitepatError, match="step of 50,000,000 or more"):
        scan(tmp_path, data | {"windows": {"size": 2}})
    scan(tmp_path, data | {"windows": {"size": 50_000_000}})
    assert len(table(tmp_path)) == 88


def test_a_whole_genome_is_refused_from_its_header_and_a_locus_is_not(tmp_path, monkeypatch):
    records = tidy_records(chromosomes=range(1, 13), n=2)
    path = write_vcf(tmp_path / "long", SAMPLES, records, "tbi", length=200_000_000)
    scan(tmp_path, settings(path, windows={"size": 5}))
    monkeypatch.setattr("sitepat.sources.outline._RECORDS_IN_GENOME", len(records))
    with pytest.raises(SitepatError, match="2,880,000,000 rows"):
        scan(tmp_path, settings(path, windows={"size": 5}, output="other"))
    assert not (tmp_path / "other").exists()


def test_windows_with_few_sites_get_a_warning_whose_cure_works(tmp_path, genomes):
    found = scan(tmp_path, settings(genomes, windows={"size": 50}))
    assert table(tmp_path)["rank"].isna().all()
    assert table(tmp_path, "top_regions").empty
    (size,) = re.findall(r"size of ([\d,]+)", message(found, "few-window-sites"))
    assert not codes(scan(tmp_path, settings(genomes, windows={"size": size})))


def test_windows_by_sites_all_hold_that_many_and_are_ranked(tmp_path, genomes):
    found = scan(tmp_path, settings(genomes, windows={"snps": 50, "step_snps": 10}))
    assert set(table(tmp_path).sites) == {50}
    assert table(tmp_path)["rank"].notna().all()
    assert not found.warnings


@pytest.mark.parametrize(
    "snps, phrase",
    [(5, "Raise windows.snps to 20"), (250, "3.% of the 7.. sites are in no window"), (1000, "100% of the")],
)
def test_too_few_or_too_many_snps_get_a_warning(tmp_path, genomes, snps, phrase):
    found = scan(tmp_path, settings(genomes, windows={"snps": snps}))
    assert re.search(phrase, message(found, "few-window-sites"))


def test_too_many_windows_by_sites_are_refused_with_a_step_that_works(tmp_path, genomes, monkeypatch):
    monkeypatch.setattr("sitepat.windows.layout.MOST_WINDOWS", 100)
    with pytest.raises(SitepatError, match="step_snps of 10 or more"):
        scan(tmp_path, settings(genomes, windows={"snps": 20, "step_snps": 1}))
    scan(tmp_path, settings(genomes, windows={"snps": 20, "step_snps": 10}))
    assert 50 < table(tmp_path).groupby(["target", "donor"]).size().max() <= 100


def test_check_gives_the_warnings_of_the_windows(tmp_path, genomes, capsys):
    assert main(["check", str(write_config(tmp_path, settings(genomes, windows={"size": 50})))]) == 0
    printed = capsys.readouterr()
    assert "few-window-sites" in printed.err
    assert "Windows of 50 bases, one every 50: Tgt with" in printed.out
    assert not (tmp_path / "results").exists()


def test_other_windows_read_no_genotypes_and_leave_the_users_files(tmp_path, genomes, monkeypatch):
    scan(tmp_path, settings(genomes, windows={"size": 500}))
    results = tmp_path / "results"
    (results / "top_regions.bed").write_text("edited")
    (results / "work/window-parts").mkdir()
    (results / "work/window-parts/text-0").write_text("of a killed run")
    monkeypatch.delattr("sitepat.sources.vcf.source.VcfSource.read")
    scan(tmp_path, settings(genomes, windows={"size": 2000}))
    assert set(table(tmp_path).end) == {2000, 4000}
    assert [path.read_text() for path in results.glob("top_regions.edited-*.bed")] == ["edited"]
    assert not (results / "work/window-parts").exists()


def test_a_folder_without_its_record_is_known_by_its_tables(tmp_path, genomes):
    scan(tmp_path, settings(genomes, windows={"size": 500}))
    shutil.rmtree(tmp_path / "results/.sitepat")
    assert not scan(tmp_path, settings(genomes, windows={"size": 2000})).warnings
    assert len(list((tmp_path / "results").glob("[wt]*.*"))) == 3


@pytest.mark.parametrize("windows", [{"size": 1}, {"size": "4e18"}, {"size": "4e18", "step": 1000}])
def test_extreme_sizes_lose_no_site(tmp_path, genomes, windows):
    scan(tmp_path, settings(genomes, chromosomes=[1], windows={"size": 4000}))
    n_sites = table(tmp_path).sites.sum()
    scan(tmp_path, settings(genomes, chromosomes=[1], windows=windows))
    found = table(tmp_path)
    assert found.sites[(found.start == 1) | (found.start == found.end)].sum() == n_sites


def denisovan_alone(genomes):
    """Return a config whose only archaic is the Denisovan, with targets that tables could misread."""
    populations = POPULATIONS | {"NA": POPULATIONS["Tgt"], "=1": POPULATIONS["Mel"]}
    roles = {"targets": ["NA", "=1"], "african": "Afr", "denisovan": "Den"}
    return settings(genomes, populations=populations, roles=roles, windows={"size": 1000})


def test_a_denisovan_alone_has_the_same_windows_and_no_estimates(tmp_path, genomes, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = sitepat.run(denisovan_alone(genomes))
    assert results.estimates.empty
    assert set(results.windows.target) == {"NA", "=1"}
    assert set(results.top_regions.target) == {"NA", "=1"}
    scan(tmp_path, settings(genomes, windows={"size": 1000}))
    assert table(tmp_path).query("donor == 'Den'").fd.tolist() == results.windows.fd.tolist()


def test_python_reads_a_large_table_on_demand_unless_it_has_changed(tmp_path, genomes, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sitepat.pipeline.frames._SMALL_TABLE", 0)
    read_now, read_later = sitepat.run(denisovan_alone(genomes)), sitepat.run(denisovan_alone(genomes))
    assert read_now.windows.fd.tolist() == table(tmp_path).fd.tolist()
    scan(tmp_path, settings(genomes, windows={"size": 1000}))
    with pytest.raises(SitepatError, match="windows.tsv: it has changed since this run"):
        len(read_later.windows)


def test_a_denisovan_alone_is_refused_without_windows(tmp_path, genomes, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SitepatError, match="roles: no statistic can be computed"):
        sitepat.run(denisovan_alone(genomes) | {"windows": None})


def test_windows_are_refused_without_an_archaic(tmp_path, genomes):
    data = settings(genomes, roles={"targets": "Tgt", "african": "Afr"}, windows={"size": 1000})
    with pytest.raises(SitepatError, match="windows: they compare a target with the African and an archaic"):
        scan(tmp_path, data)
