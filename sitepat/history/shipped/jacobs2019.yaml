# A history with a deme for every role, so that all six estimators can be corrected.
#
#   [J]      Jacobs et al. 2019, with the values that it takes from Malaspinas et al. 2016, as the stdpopsim
#            catalogue lists them (PapuansOutOfAfrica_10J19).
#   [R]      Rogers, Harris and Achenbach 2020, whose times in generations are multiplied by 29.
#   [K]      Kim et al. 2014.
#   [M]      Mafessoni et al. 2020.
#   ASSUMED  sitepat's own.
#
# african is Yoruba, eurasian East Asian, melanesian Papuan, neanderthal Altai and neanderthal2 Vindija.
# target is another Oceanian population. Corrections under it also hold for any other non-African one, but a
# fit needs the right deme, as in 'model: {demes: {French: european}}'.
#
# ASSUMED, so that m_N and m_D each stand for all of a target's ancestry from that archaic: the study's three
# later Neanderthal pulses are left out, and its two Denisovan lines arrive together. Its continuous migration
# among moderns, and the unsampled population that carries some of that, are left out too.
description: >
  Jacobs et al. 2019, with one pulse from each archaic into moderns. San, the Vindija Neanderthal and two
  older flows are added.
doi:
  - https://doi.org/10.1016/j.cell.2019.02.035
  - https://doi.org/10.1038/nature18299
  - https://doi.org/10.1126/sciadv.aay5483
  - https://doi.org/10.1038/ncomms6692
  - https://doi.org/10.1073/pnas.2004944117
time_units: years
generation_time: 29  # [J]
metadata:
  donors:
    neanderthal: neanderthal_donor
    denisovan: denisovan_donor
  # The split of moderns and archaics is fixed, and sets the scale. A branch's drift is its length over its size,
  # and patterns seldom separate the two, so most branches have only one of them free.
  fit:
    - ancestor.size
    - moderns.size
    - san.start_time
    - moderns.end_time
    - eurasians.epoch1.size
    - oceanians.epoch1.size
    - archaics.size
    - archaics.end_time
    - neanderthals.size
    - neanderthals.end_time
    - neanderthal_line.size
    - neanderthal.end_time
    - neanderthal2.end_time
    - denisovan.end_time
    - denisovan_2.start_time
    - pulse.superarchaic.denisovans.proportion
    - pulse.moderns.neanderthals.proportion
    - pulse.denisovan_donor.melanesian.proportion
demes:
  - name: ancestor
    epochs: [{start_size: 32671, end_time: 586525}]  # [J]
  - name: superarchaic
    ancestors: [ancestor]
    start_time: 2378238  # [R]
    epochs: [{start_size: 20063, end_time: 400000}]  # [R]. It ends soon after its last gene flow
  - name: moderns
    ancestors: [ancestor]
    epochs: [{start_size: 41563, end_time: 64322}]  # [J]
  - name: san
    ancestors: [moderns]
    start_time: 125000  # the middle of [K]'s 100,000 to 150,000
    epochs: [{start_size: 41563}]  # ASSUMED: as its ancestors. With one sampled lineage, it has no effect
  - name: african
    ancestors: [moderns]
    epochs: [{start_size: 48433}]  # [J]
  - name: non_africans
    ancestors: [moderns]
    epochs:
      - {start_size: 1394, end_time: 61451}  # [J]
      - {start_size: 8516, end_time: 51736}  # [J]
  - name: eurasians  # ASSUMED: it starts with the Oceanians, 754 years before it does in [J]
    ancestors: [non_africans]
    epochs:
      - {start_size: 2231, end_time: 48111}  # [J]
      - {start_size: 12971, end_time: 37497}  # [J]
  - name: european
    ancestors: [eurasians]
    epochs: [{start_size: 6962}]  # [J]
  - name: eurasian
    ancestors: [eurasians]
    epochs: [{start_size: 9025}]  # [J]
  - name: oceanians
    ancestors: [non_africans]
    epochs:
      - {start_size: 243, end_time: 48865}  # [J]
      - {start_size: 8834, end_time: 35000}  # the size is [J]'s. ASSUMED: the split of the target
  - name: melanesian
    ancestors: [oceanians]
    epochs: [{start_size: 8834}]  # [J]
  - name: target
    ancestors: [oceanians]
    epochs: [{start_size: 8834}]  # ASSUMED: as the Papuans
  - name: archaics
    ancestors: [ancestor]
    epochs: [{start_size: 13249, end_time: 437610}]  # [J]
  - name: neanderthals
    ancestors: [archaics]
    epochs: [{start_size: 13249, end_time: 97875}]  # [J]
  - name: neanderthal
    ancestors: [neanderthals]
    epochs: [{start_size: 826, end_time: 75748}]  # [J]
  - name: neanderthal_line  # the size is [J]'s. ASSUMED: Vindija leaves it 20,000 years before the pulse
    ancestors: [neanderthals]
    epochs: [{start_size: 13249, end_time: 73737}]
  - name: neanderthal2
    ancestors: [neanderthal_line]
    epochs: [{start_size: 826, end_time: 50000}]  # the age is [M]'s. ASSUMED: the size, as the Altai's
  - name: neanderthal_donor
    ancestors: [neanderthal_line]
    epochs: [{start_size: 13249, end_time: 40000}]  # [J]. It ends soon after its last gene flow
  - name: denisovans
    ancestors: [archaics]
    epochs: [{start_size: 100, end_time: 282750}]  # [J]
  - name: denisovan
    ancestors: [denisovans]
    epochs: [{start_size: 5083, end_time: 59682}]  # [J]
  - name: denisovan_1
    ancestors: [denisovans]
    epochs: [{start_size: 13249, end_time: 33000}]  # [J]
  - name: denisovan_2
    ancestors: [denisovans]
    start_time: 362500  # [J]
    epochs: [{start_size: 13249, end_time: 33000}]  # [J]
  - name: denisovan_donor  # ASSUMED: the two lines meet just before the pulse, in the shares of [J]'s two pulses
    ancestors: [denisovan_1, denisovan_2]
    start_time: 33000
    proportions: [0.55, 0.45]
    epochs: [{start_size: 13249, end_time: 27000}]
pulses:
  # Real genomes reject a history without these two.
  - {sources: [superarchaic], dest: denisovans, time: 419067, proportions: [0.019]}  # [R]
  - {sources: [moderns], dest: neanderthals, time: 247687, proportions: [0.0155]}  # [R]
  - {sources: [neanderthal_donor], dest: non_africans, time: 53737, proportions: [0.024]}  # [J]
  # The time is that of [J]'s later pulse, and the proportion the sum of both.
  - {sources: [denisovan_donor], dest: melanesian, time: 29800, proportions: [0.04]}
  # ASSUMED: each other population has a pulse of its own, whose proportion m_D replaces. The Oceanian
  # target's is three quarters of the Papuans', and the Eurasians' is almost zero.
  - {sources: [denisovan_donor], dest: target, time: 29800, proportions: [0.03]}
  - {sources: [denisovan_donor], dest: european, time: 29800, proportions: [1.0e-9]}
  - {sources: [denisovan_donor], dest: eurasian, time: 29800, proportions: [1.0e-9]}
