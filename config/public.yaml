# The public genomes on GRCh37: 1000 Genomes, Altai, Vindija and Denisova, with their masks and chimpanzee.
#   snakemake download --cores 1 --configfile config/public.yaml   # lists the files, then fetches them
#   snakemake --cores 8 --configfile config/public.yaml
chromosomes: [1-22]

genotypes:
  - path: &panel "public/1000g/chr{chrom}.vcf.gz"
    absent: reference
    include: &strict public/1000g/strict_mask.bed
  - {path: "public/altai/chr{chrom}.vcf.gz", include: "public/altai/chr{chrom}.bed.gz", absent: missing}
  - {path: "public/vindija/chr{chrom}.vcf.gz", include: "public/vindija/chr{chrom}.bed.gz", absent: missing}
  - {path: "public/denisova/chr{chrom}.vcf.gz", include: "public/denisova/chr{chrom}.bed.gz", absent: missing}
populations: &samples public/1000g/samples.panel
ancestral: {axt: &chimpanzee "public/chimpanzee/chr{chrom}.axt.gz"}

roles:  # 1000 Genomes has no San or Melanesians, and so R_D and p_D are left out
  targets: [CEU, CHB]
  african: YRI
  neanderthal: AltaiNeandertal
  neanderthal2: Vindija33.19
  denisovan: Denisova
model:
  history: hominins
output: ../results/public

downloads:
  - url: https://ftp.1000genomes.ebi.ac.uk/vol1/ftp/release/20130502/ALL.chr{chrom}.phase3_shapeit2_mvncall_integrated_v5b.20130502.genotypes.vcf.gz
    path: *panel
  - url: https://ftp.1000genomes.ebi.ac.uk/vol1/ftp/release/20130502/integrated_call_samples_v3.20130502.ALL.panel
    path: *samples
  - url: https://ftp.1000genomes.ebi.ac.uk/vol1/ftp/release/20130502/supporting/accessible_genome_masks/20141020.strict_mask.whole_genome.bed
    path: *strict
  - url: https://hgdownload.soe.ucsc.edu/goldenPath/hg19/vsPanTro5/axtNet/chr{chrom}.hg19.panTro5.net.axt.gz
    path: *chimpanzee

  - url: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Altai/chr{chrom}_mq25_mapab100.vcf.gz
    path: public/altai/chr{chrom}.vcf.gz
    md5: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Altai/md5sums.txt
  - url: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Altai/chr{chrom}_mq25_mapab100.vcf.gz.tbi
    path: public/altai/chr{chrom}.vcf.gz.tbi
  - url: http://cdna.eva.mpg.de/neandertal/Vindija/FilterBed/Altai/chr{chrom}_mask.bed.gz
    path: public/altai/chr{chrom}.bed.gz

  - url: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Vindija33.19/chr{chrom}_mq25_mapab100.vcf.gz
    path: public/vindija/chr{chrom}.vcf.gz
    md5: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Vindija33.19/md5sums.txt
  - url: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Vindija33.19/chr{chrom}_mq25_mapab100.vcf.gz.tbi
    path: public/vindija/chr{chrom}.vcf.gz.tbi
  - url: http://cdna.eva.mpg.de/neandertal/Vindija/FilterBed/Vindija33.19/chr{chrom}_mask.bed.gz
    path: public/vindija/chr{chrom}.bed.gz

  - url: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Denisova/chr{chrom}_mq25_mapab100.vcf.gz
    path: public/denisova/chr{chrom}.vcf.gz
    md5: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Denisova/md5sums.txt
  - url: http://cdna.eva.mpg.de/neandertal/Vindija/VCF/Denisova/chr{chrom}_mq25_mapab100.vcf.gz.tbi
    path: public/denisova/chr{chrom}.vcf.gz.tbi
  - url: http://cdna.eva.mpg.de/neandertal/Vindija/FilterBed/Denisova/chr{chrom}_mask.bed.gz
    path: public/denisova/chr{chrom}.bed.gz
