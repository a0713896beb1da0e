"""One set of random genotypes, written as a merged VCF and as the separate files that users really have."""

import gzip
import random

from support import FORMS, SAMPLES, record, write_vcf

CHROMOSOMES = ["1", "2", "10"]
LENGTH = 240
ARCHAICS = ["nea", "vin", "den"]
PANELS = {"panel": ["t1", "t2", "m1", "m2", "a1", "s1", "e1"], "second panel": ["t3", "a2", "e2"]}


class Genomes:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.reference = {(c, p): chance.choice("ACGT") for c in CHROMOSOMES for p in range(1, LENGTH + 1)}
        self.sites = {site: self._calls(ref) for site, ref in self.reference.items()}
        self.masked = [site for site in self.reference if site[1] // 7 % 9 == 4]
        for site in self.masked:
            self.sites[site] |= dict.fromkeys(["nea", *PANELS["panel"]], "")

    def _calls(self, ref):
        chance = self.chance
        bases = chance.choice(
            [ref, ref, ref + chance.choice("ACGT"), "".join(chance.sample("ACGT", 2)) * 6 + "ACG"]
        )
        ploidies = [2] if len(bases) == 1 and chance.random() < 0.8 else [2] * 20 + [1, 1, 0]
        calls = {sample: "".join(chance.choices(bases, k=chance.choice(ploidies))) for sample in SAMPLES}
        if chance.random() < 0.2:  # only the archaics differ
            calls |= {sample: ref * 2 for panel in PANELS.values() for sample in panel}
        return calls | {"chimp": calls["chimp"][:1] * 2 if chance.random() < 0.9 else calls["chimp"]}

    def merged(self, path, form="plain", any_ref=False):
        samples, records = self.chance.sample(SAMPLES, len(SAMPLES)), []
        for site, calls in self.sites.items():
            ref = self.chance.choice("ACGT") if any_ref else self.reference[site]
            alleles = self._alleles(ref, [calls[sample] for sample in samples])
            records.append(
                record(
                    *site, ref, ",".join(alleles[1:]) or ".", [self._gt(calls[s], alleles) for s in samples]
                )
            )
        return write_vcf(path, samples, records, form)

    def separate(self, folder):
        """Write the separate files, and return the config keys `genotypes` and `ancestral` for them."""
        sources = [self._panel(folder, name, samples) for name, samples in PANELS.items()]
        sources += [self._archaic(folder, sample) for sample in ARCHAICS]
        (folder / "drop.bed").write_text("".join(f"chr{c}\t{p - 1}\t{p}\n" for c, p in self.masked))
        sources[0]["exclude"] = "drop.bed"
        for name in CHROMOSOMES:
            kept = "".join(
                f"{c}\t{p - 1}\t{p}\n" for c, p in self.reference if c == name and (c, p) not in self.masked
            )
            (folder / f"keep{name}.bed.gz").write_bytes(gzip.compress(kept.encode()))
        sources[2]["include"] = "keep{chrom}.bed.gz"
        kind = self.chance.choice(["population", "axt", "fasta", "info"])
        if kind in ("population", "info"):
            sources.append(self._archaic(folder, "chimp", with_tag=kind == "info"))
            return {"genotypes": sources, "ancestral": {kind: "AA" if kind == "info" else "Chimp"}}
        (folder / "outgroup").write_text(
            "".join(map(self._axt if kind == "axt" else self._fasta, CHROMOSOMES))
        )
        return {"genotypes": sources, "ancestral": {kind: "outgroup"}}

    def _alleles(self, ref, calls):
        alts = sorted(set("".join(calls)) - {ref})
        return [ref, *self.chance.sample(alts, len(alts))]

    def _gt(self, bases, alleles):
        numbers = [str(alleles.index(base)) if base in alleles else "0" for base in bases]
        if len(numbers) < 2 and (not numbers or self.chance.random() < 0.5):
            numbers += ["."] * self.chance.randint(1, 2 - len(numbers))
        return self.chance.choice("/|").join(numbers)

    def _panel(self, folder, name, samples):
        """Write a variants-only VCF with split multiallelic sites, indels, and an unused sample."""
        chance, records, prefix = self.chance, [], self.chance.choice(["", "chr"])
        for chromosome in chance.sample(CHROMOSOMES, len(CHROMOSOMES)):
            for position in range(1, LENGTH + 1):
                site, place = (chromosome, position), (prefix + chromosome, position)
                ref, calls = self.reference[site], [self.sites[site][sample] for sample in samples]
                if site in self.masked and name == "panel":
                    calls = [ref + "A"] * len(samples)
                if chance.random() < 0.05:
                    records.append(
                        record(
                            *place, ref + "TT", chance.choice([ref, "<DEL>"]), ["0/1"] * (len(samples) + 1)
                        )
                    )
                if all(call == ref * 2 for call in calls):
                    continue
                alts = self._alleles(ref, calls)[1:]
                for group in [[alt] for alt in alts] if len(alts) > 1 and chance.random() < 0.6 else [alts]:
                    alleles = [ref, *["*"] * (bool(group) and chance.random() < 0.1), *group]
                    genotypes = [self._gt(call, alleles) for call in calls]
                    records.append(
                        record(*place, ref, ",".join(alleles[1:]) or ".", ["0|0", *genotypes], filter_="PASS")
                    )
        path = write_vcf(folder / name, [f"idle {name}", *samples], records, chance.choice(FORMS))
        return {"path": path.name, "absent": "reference"}

    def _archaic(self, folder, sample, with_tag=False):
        """Write an all-sites VCF for each chromosome, with gVCF blocks and every kind of missing call."""
        form = self.chance.choice(FORMS)
        for chromosome in CHROMOSOMES:
            records, position = [], 1
            while position <= LENGTH:
                lines, position = self._archaic_records(sample, chromosome, position, with_tag)
                records += lines
            path = write_vcf(folder / f"{sample}.chr{chromosome}", [sample], records, form)
        return {
            "path": path.name.replace(chromosome, "{chrom}"),
            "absent": "missing",
            "min_depth": 5,
            "min_gq": 20,
        }

    def _archaic_records(self, sample, chromosome, position, with_tag):
        chance, site = self.chance, (chromosome, position)
        ref, call = self.reference[site], self.sites[site][sample]
        if with_tag:
            return [record(*site, ref, ".", ["0/0"], info=f"AA={self._ancestral(site)}|||")], position + 1
        end = position
        while (chromosome, end) in self.sites and self.sites[chromosome, end][sample] == self.reference[
            chromosome, end
        ] * 2:
            end += 1
        if end > position + 1 and chance.random() < 0.5:
            return [record(*site, ref, "<NON_REF>", ["0/0:9"], info=f"END={end - 1}", format_="GT:DP")], end
        if site in self.masked and sample == "nea":
            call = "GG"
        alleles = self._alleles(ref, [call])
        alt, other = ",".join(alleles[1:]) or ".", chance.choice("ACGT".replace(ref, ""))
        if call:
            format_, values = chance.choice([("GT:DP:GQ", ":12:45.5"), ("GT:GQ:DP", ":20:5"), ("GT", "")])
            return [
                record(*site, ref, alt, [self._gt(call, alleles) + values], format_=format_)
            ], position + 1
        ways = [
            [],
            [record(*site, ref, ".", ["./."])],
            *(
                [record(*site, ref, other, [bad], format_="GT:DP:GQ")]
                for bad in ("0/0:0:0", "0/1:4:99", "1/1:30:19.9")
            ),
            [record(*site, ref, other, ["1/1"], filter_="LowQual")],
            [record(*site, "N", other, ["1/1"])],
            [record(*site, ref, other, ["0/1"]), record(*site, ref, other, ["1/1"])],
        ]
        return chance.choice(ways), position + 1

    def _ancestral(self, site):
        bases = set(self.sites[site]["chimp"])
        return (
            self.chance.choice([str.upper, str.lower])(bases.pop())
            if len(bases) == 1
            else self.chance.choice("N-")
        )

    def _fasta(self, chromosome):
        bases = "".join(self._ancestral((chromosome, p)) for p in range(1, LENGTH + 1))
        lines = [f">ANCESTOR_for_chromosome:GRCh37:{chromosome}:1:{LENGTH}:1", bases[:100], bases[100:], ""]
        return "\n".join(lines)

    def _axt(self, chromosome):
        """Return overlapping axt blocks, each with a gap in the reference's row."""
        text = ""
        for first in range(1, LENGTH, 40):
            sites = [(chromosome, p) for p in range(first, min(first + 50, LENGTH + 1))]
            human, chimp = "".join(map(self.reference.get, sites)), "".join(map(self._ancestral, sites))
            text += f"0 chr{chromosome} {first} {sites[-1][1]} chr9 1 2 - 9\n"
            text += f"{human[:9]}--{human[9:].lower()}\n{chimp[:9]}GC{chimp[9:]}\n\n"
        return text
