description: >
  Rogers, Harris and Achenbach 2020, with the values that Legofit distributes. Sizes here are diploid: half
  of the published 2N. The study has no Denisovan flow into the target, so what is marked ASSUMED is
  sitepat's own. None of that matters at m_D = 0.
doi: [https://doi.org/10.1126/sciadv.aay5483]
time_units: generations
metadata:
  generation_time: 29  # years, as in the study. It converts the age of an ancient sample
  donors: {neanderthal: neanderthal_donor, denisovan: denisovan_donor}
  # The study's 17 free parameters, with m_N. The split of moderns and archaics is fixed, and sets the scale.
  fit:
    - superarchaic.start_time
    - archaics.end_time
    - neanderthal.epoch1.end_time
    - moderns.end_time
    - denisovan.end_time
    - neanderthal.end_time
    - neanderthal2.end_time
    - ancestor.size
    - superarchaic.size
    - archaics.size
    - [moderns.size, african.size, target.size]
    - neanderthal.epoch1.size
    - [neanderthal.epoch2.size, neanderthal2.size, neanderthal_donor.size]
    - pulse.superarchaic.archaics.proportion
    - pulse.superarchaic.denisovan.proportion
    - pulse.moderns.neanderthal.proportion
  # In the study, the flow from moderns enters the later Neanderthals, after their change of size.
  ranges: {neanderthal.epoch1.end_time: [8541, 25920]}
demes:
  - name: ancestor
    epochs: [{start_size: 20329.75, end_time: 25920}]
  - name: superarchaic
    ancestors: [ancestor]
    start_time: 82008.2
    epochs: [{start_size: 20062.95, end_time: 3484.25}]
  - name: moderns
    ancestors: [ancestor]
    epochs: [{start_size: 28656.4, end_time: 774.856}]
  - name: african
    ancestors: [moderns]
    epochs: [{start_size: 28656.4}]
  - name: target
    ancestors: [moderns]
    epochs: [{start_size: 28656.4}]
  - name: archaics
    ancestors: [ancestor]
    epochs: [{start_size: 517.42, end_time: 25416.9}]
  # One line of Neanderthals, cut where it is sampled: Altai, then Vindija, then the donor.
  - name: neanderthal
    ancestors: [archaics]
    epochs:
      - {start_size: 16373.05, end_time: 16307}
      - {start_size: 3439.035, end_time: 5307.02}
  - name: neanderthal2
    ancestors: [neanderthal]
    epochs: [{start_size: 3439.035, end_time: 2511.5}]
  - name: neanderthal_donor
    ancestors: [neanderthal2]
    epochs: [{start_size: 3439.035}]
  # ASSUMED: the size, which the study does not estimate, is that of the later Neanderthals.
  - name: denisovan
    ancestors: [archaics]
    epochs: [{start_size: 3439.035, end_time: 3484.25}]
  # ASSUMED: the donor continues the line of the sampled Denisovan.
  - name: denisovan_donor
    ancestors: [denisovan]
    epochs: [{start_size: 3439.035}]
pulses:
  - {sources: [superarchaic], dest: archaics, time: 25668.45, proportions: [0.0343425]}
  - {sources: [superarchaic], dest: denisovan, time: 14450.575, proportions: [0.0190121]}
  - {sources: [moderns], dest: neanderthal, time: 8540.928, proportions: [0.015536]}
  # Any time after the split from Africans gives the same expectations.
  - {sources: [neanderthal_donor], dest: target, time: 500, proportions: [0.0192768]}
  # ASSUMED: a Denisovan pulse after the Neanderthal one. m_D replaces its proportion.
  - {sources: [denisovan_donor], dest: target, time: 250, proportions: [0.01]}
