# One history for any non-African human. It is always fitted, with the errors of the data.
#
# The numbers in the graph are the centres of the priors. Each prior is its central 95%, and has its source:
#
#   [D]  Douka et al. 2019.
#   [P]  Prüfer et al. 2017.
#   [J]  Jacobs et al. 2019, as the stdpopsim catalogue lists its values (PapuansOutOfAfrica_10J19).
#   [R]  Rogers, Harris and Achenbach 2020, whose generations are multiplied by 29.
#   [B]  The tables of Rogers and Bohlender 2015.
#   [K]  Kim et al. 2014.
#   [C]  Calibrated on the site patterns of real genomes, by `python -m studies.calibration`.
#   [A]  sitepat's own assumption.
#
# m_N and m_D have no prior here, so they get a nearly flat one.
description: >
  Modern humans, Neanderthals and Denisovans, with the older flows among them that whole genomes demand.
  neanderthal is the Altai Neanderthal, and neanderthal2 a later one such as Vindija.
doi:
  - https://doi.org/10.1038/s41586-018-0870-z
  - https://doi.org/10.1126/science.aao1887
  - https://doi.org/10.1016/j.cell.2019.02.035
  - https://doi.org/10.1126/sciadv.aay5483
  - https://doi.org/10.48550/arXiv.1412.6691
  - https://doi.org/10.1038/ncomms6692
time_units: years
generation_time: 29  # [J, R]
metadata:
  donors: {neanderthal: neanderthal_donor, denisovan: denisovan_donor}
  errors: true
  priors:
    # How far each donor is from the sampled archaics. A Denisovan donor may be as near as the sampled one's
    # own people, or as far as [J]'s two lines, which left them 283,000 and 363,000 years ago.
    denisovan_donor.start_time: [80000, 800000]
    denisovans.size: [600, 2800]  # between [J]'s 100 before those lines split, and its 5,083 after
    neanderthal_donor.start_time: [62000, 103000]  # from Vindija. Around [B]'s 95,000 and before Vindija's age
    late_neanderthals.size: [500, 12000]  # [C]
    # The ages of the fossils.
    neanderthal.end_time: [80000, 140000]  # [D]
    neanderthal2.end_time: [50000, 65000]  # [P]
    denisovan.end_time: [52000, 76000]  # [D]
    # The splits. That of moderns and archaics stays at [J]'s 587,000 years, and sets the scale.
    superarchaic.start_time: [1400000, 2900000]  # around [R]'s 2,380,000
    archaics.end_time: [438000, 540000]  # from [J]'s 438,000 toward [R], where it soon follows the first split
    neanderthals.end_time: [100000, 240000]  # the Altai's line. From [J]'s 98,000 to well before its oldest age
    moderns.end_time: [130000, 240000]  # the San. [K] has up to 150,000, and [B] 200,000
    later_moderns.end_time: [55000, 110000]  # Africans and others. [J] has 64,000, and [B] 110,000
    # The sizes.
    ancestor.size: [6800, 27000]  # [C]
    superarchaic.size: [10000, 40000]  # around [R]'s 20,000
    moderns.size: [12000, 47000]  # [C]
    later_moderns.size: [3400, 30000]  # [C]
    non_africans.size: [1400, 8500]  # [J]'s two epochs
    archaics.size: [910, 23000]  # [C]
    neanderthals.epoch1.size: [990, 25000]  # [C]
    neanderthals.epoch2.size: [320, 8100]  # [C]
    neanderthal.size: [280, 2500]  # around [J]'s 826
    # The older flows.
    pulse.superarchaic.archaics.proportion: [0.0029, 0.044]  # [C]
    pulse.superarchaic.denisovans.proportion: [0.0027, 0.042]  # [C]
    pulse.moderns.neanderthals.proportion: [0.015, 0.19]  # [C]
    pulse.eastern_neanderthals.denisovan.proportion: [0.0067, 0.098]  # [C]
    # What each non-African has of its own [A]: its drift, which it shares with whoever contaminated an
    # archaic, and any recent African ancestry.
    target.size: [1000, 50000]
    eurasian.size: [1000, 50000]
    melanesian.size: [1000, 50000]
    pulse.african.target.proportion: [0.0001, 0.2]
    pulse.african.eurasian.proportion: [0.0001, 0.2]
    pulse.african.melanesian.proportion: [0.0001, 0.2]
    pulse.san.target.proportion: [0.0001, 0.2]
    pulse.san.eurasian.proportion: [0.0001, 0.2]
    pulse.san.melanesian.proportion: [0.0001, 0.2]
  # Flows that the patterns can hardly detect. Each is added to the fitted history, to see how far the answer moves.
  scenarios:
    0.5% Neanderthal ancestry in the African:
      pulses:
        - {sources: [neanderthal_donor], dest: african, time: 41000, proportions: [0.005]}
    2% ancestry in the African from a ghost that split 800,000 years ago:
      demes:
        - {name: ghost, ancestors: [ancestor], start_time: 800000, epochs: [{start_size: 15000}]}
      pulses:
        - {sources: [ghost], dest: african, time: 41000, proportions: [0.02]}
demes:
  - name: ancestor
    epochs: [{start_size: 14000, end_time: 587000}]  # [C] ancestor.size
  - name: superarchaic
    ancestors: [ancestor]
    start_time: 2010000
    epochs: [{start_size: 20000, end_time: 360000}]
  - name: moderns
    ancestors: [ancestor]
    epochs: [{start_size: 24000, end_time: 177000}]  # [C] moderns.size
  - name: san
    ancestors: [moderns]
    epochs: [{start_size: 25000}]  # [A]. With one sampled lineage, it has no effect
  - name: later_moderns
    ancestors: [moderns]
    epochs: [{start_size: 10000, end_time: 78000}]  # [C] later_moderns.size
  - name: african
    ancestors: [later_moderns]
    epochs: [{start_size: 25000}]  # [A], as for the San
  - name: non_africans
    ancestors: [later_moderns]
    epochs: [{start_size: 3450, end_time: 51000}]  # the end is [J]'s split of Papuans and Eurasians
  # No statistic depends on how these three are related, so any non-African can be any of them.
  - name: target
    ancestors: [non_africans]
    epochs: [{start_size: 7070}]
  - name: eurasian
    ancestors: [non_africans]
    epochs: [{start_size: 7070}]
  - name: melanesian
    ancestors: [non_africans]
    epochs: [{start_size: 7070}]
  - name: archaics
    ancestors: [ancestor]
    epochs: [{start_size: 4500, end_time: 486000}]  # [C] archaics.size
  - name: neanderthals
    ancestors: [archaics]
    epochs:
      - {start_size: 4900, end_time: 280000}  # [C] neanderthals.epoch1.size
      - {start_size: 1600, end_time: 155000}  # [C] neanderthals.epoch2.size
  - name: neanderthal
    ancestors: [neanderthals]
    epochs: [{start_size: 840, end_time: 106000}]
  - name: eastern_neanderthals  # [A]: relatives of the Altai, which gave genes to the Denisovan
    ancestors: [neanderthal]
    epochs: [{start_size: 1000, end_time: 76000}]
  - name: late_neanderthals
    ancestors: [neanderthals]
    epochs: [{start_size: 2500, end_time: 80000}]  # [C] late_neanderthals.size
  - name: neanderthal2
    ancestors: [late_neanderthals]
    epochs: [{start_size: 2200, end_time: 57000}]
  - name: neanderthal_donor
    ancestors: [late_neanderthals]
    epochs: [{start_size: 2200, end_time: 40000}]
  - name: denisovans
    ancestors: [archaics]
    epochs: [{start_size: 1300, end_time: 253000}]
  - name: denisovan
    ancestors: [denisovans]
    epochs: [{start_size: 3000, end_time: 63000}]
  - name: denisovan_donor
    ancestors: [denisovans]
    epochs: [{start_size: 3000, end_time: 40000}]
pulses:
  # [R] has the first three. Their times are [A], and hardly matter.
  - sources: [superarchaic]
    dest: archaics
    time: 570000
    proportions: [0.011]  # [C] pulse.superarchaic.archaics.proportion
  - sources: [superarchaic]
    dest: denisovans
    time: 370000
    proportions: [0.011]  # [C] pulse.superarchaic.denisovans.proportion
  - sources: [moderns]
    dest: neanderthals
    time: 250000
    proportions: [0.056]  # [C] pulse.moderns.neanderthals.proportion
  # The sampled Denisovan shares more with the Altai Neanderthal than with Vindija.
  - sources: [eastern_neanderthals]
    dest: denisovan
    time: 77000
    proportions: [0.026]  # [C] pulse.eastern_neanderthals.denisovan.proportion
  # Each population has its own m_N and m_D, which replace these proportions. One pulse brings both, so that
  # neither dilutes the other. The San's stands for what later contact with Eurasians has brought.
  - {sources: [neanderthal_donor, denisovan_donor], dest: target, time: 50000, proportions: [0.02, 0.001]}
  - {sources: [neanderthal_donor, denisovan_donor], dest: eurasian, time: 50000, proportions: [0.02, 0.001]}
  - {sources: [neanderthal_donor, denisovan_donor], dest: melanesian, time: 50000, proportions: [0.02, 0.03]}
  - {sources: [neanderthal_donor, denisovan_donor], dest: san, time: 50000, proportions: [1.0e-9, 1.0e-9]}
  - {sources: [african, san], dest: target, time: 10000, proportions: [0.005, 0.005]}
  - {sources: [african, san], dest: eurasian, time: 10000, proportions: [0.005, 0.005]}
  - {sources: [african, san], dest: melanesian, time: 10000, proportions: [0.005, 0.005]}
