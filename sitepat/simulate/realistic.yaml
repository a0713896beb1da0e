# The history under which the demo's genomes are simulated. Its site patterns resemble those of real genomes,
# yet it is far from the centre of the priors of `hominins`: archaics split from modern humans 165,000 years
# earlier, and Neanderthals and Denisovans separate soon after that. The sources are:
#
#   [R]  Rogers, Harris and Achenbach 2020, whose generations are multiplied by 29.
#   [J]  Jacobs et al. 2019.
#
# All other values, including the admixture proportions of the modern populations, are sitepat's own choices.
description: The archaics of Rogers, Harris and Achenbach 2020, with five modern populations.
time_units: years
generation_time: 29
metadata:
  donors: {neanderthal: neanderthal_donor, denisovan: denisovan_donor}
demes:
  - name: ancestor
    epochs: [{start_size: 20330, end_time: 751680}]  # [R]
  - name: superarchaic
    ancestors: [ancestor]
    start_time: 2378000  # [R]
    epochs: [{start_size: 20063, end_time: 400000}]  # [R]
  - name: moderns
    ancestors: [ancestor]
    epochs: [{start_size: 28656, end_time: 64000}]  # [R], and [J]'s split of Africans and others
  - name: san
    ancestors: [moderns]
    start_time: 200000
    epochs: [{start_size: 28656}]
  - name: african
    ancestors: [moderns]
    epochs: [{start_size: 28656}]
  - name: non_africans
    ancestors: [moderns]
    epochs: [{start_size: 1400, end_time: 48000}]
  - name: eurasians
    ancestors: [non_africans]
    epochs: [{start_size: 4000, end_time: 37500}]
  - name: target
    ancestors: [eurasians]
    epochs: [{start_size: 7000}]  # [J]
  - name: eurasian
    ancestors: [eurasians]
    epochs: [{start_size: 9000}]  # [J]
  - name: melanesian
    ancestors: [non_africans]
    epochs: [{start_size: 8800}]  # [J]
  - name: archaics
    ancestors: [ancestor]
    epochs: [{start_size: 517, end_time: 737090}]  # [R]
  - name: neanderthal
    ancestors: [archaics]
    epochs:  # [R]
      - {start_size: 16373, end_time: 472900}
      - {start_size: 3439, end_time: 153900}
  - name: neanderthal2
    ancestors: [neanderthal]
    epochs: [{start_size: 3439, end_time: 72800}]  # [R]
  - name: neanderthal_donor
    ancestors: [neanderthal2]
    epochs: [{start_size: 3439, end_time: 40000}]
  - name: denisovan
    ancestors: [archaics]
    epochs: [{start_size: 3439, end_time: 101000}]  # the age is [R]'s
  - name: denisovan_donor
    ancestors: [denisovan]
    start_time: 550000  # as far up the Denisovan line as [J]'s two lines are, on average
    epochs: [{start_size: 3439, end_time: 30000}]
pulses:
  - {sources: [superarchaic], dest: archaics, time: 744400, proportions: [0.034]}  # [R]
  - {sources: [superarchaic], dest: denisovan, time: 419000, proportions: [0.019]}  # [R]
  - {sources: [moderns], dest: neanderthal, time: 247700, proportions: [0.0155]}  # [R]
  - {sources: [neanderthal_donor], dest: non_africans, time: 52000, proportions: [0.02]}
  - {sources: [denisovan_donor], dest: melanesian, time: 40000, proportions: [0.035]}
