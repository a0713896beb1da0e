# A template to edit. A population is sampled at the end time of the deme with its name, or else with its
# role's name. For each target, m_N and m_D replace the proportions of the donors' pulses into its ancestry.
description: >
  The tables of Rogers and Bohlender 2015 on one tree. The paper gives each estimator a tree of its own, so
  what is marked ASSUMED is sitepat's own.
doi: [https://doi.org/10.48550/arXiv.1412.6691]
time_units: years
generation_time: 25
metadata:
  donors: {neanderthal: neanderthal_donor, denisovan: denisovan_donor}  # model.donors overrides this
  fit:  # what `fit: true` frees, besides m_N and m_D. The parameters of an inner list share one value
    - ancestor.size
    - [moderns.size, san.size, african.size]
    - moderns.end_time
    - [archaics.size, neanderthal.size, neanderthal_donor.size, neanderthal2.size, denisovan.size]
    - archaics.end_time
    - neanderthal_donor.start_time
    - neanderthal2.start_time
    - neanderthal.end_time
    - neanderthal2.end_time
    - denisovan.end_time
demes:
  - name: ancestor
    epochs: [{start_size: 2308, end_time: 658000}]  # lambda
  - name: moderns
    ancestors: [ancestor]
    epochs: [{start_size: 4616, end_time: 110000}]  # zeta
  - name: san
    ancestors: [moderns]
    start_time: 200000  # eta
    epochs: [{start_size: 4616}]
  - name: african
    ancestors: [moderns]
    epochs: [{start_size: 4616}]
  - name: non_africans
    ancestors: [moderns]
    epochs: [{start_size: 3000, end_time: 40000}]  # beta
  - name: eurasian
    ancestors: [non_africans]
    epochs: [{start_size: 3000}]
  - name: target
    ancestors: [non_africans]
    epochs: [{start_size: 3000}]
  - name: melanesian
    ancestors: [non_africans]
    epochs: [{start_size: 3000}]
  - name: archaics
    ancestors: [ancestor]
    epochs: [{start_size: 577, end_time: 427000}]  # kappa
  - name: neanderthal
    ancestors: [archaics]
    epochs: [{start_size: 577, end_time: 65000}]  # epsilon
  - name: neanderthal_donor
    ancestors: [neanderthal]
    start_time: 95000  # theta
    epochs: [{start_size: 577, end_time: 30000}]
  - name: neanderthal2
    ancestors: [neanderthal_donor]
    start_time: 75000  # ASSUMED: midway between theta and delta
    epochs: [{start_size: 577, end_time: 39700}]  # iota
  - name: denisovan
    ancestors: [archaics]
    epochs: [{start_size: 577, end_time: 40000}]  # gamma
  - name: denisovan_donor  # ASSUMED: it continues the line of the sampled Denisovan
    ancestors: [denisovan]
    epochs: [{start_size: 577, end_time: 20000}]
pulses:  # ASSUMED: the proportions, which are the demo's true rates
  - {sources: [neanderthal_donor], dest: non_africans, time: 55000, proportions: [0.03]}  # delta
  - {sources: [denisovan_donor], dest: target, time: 25000, proportions: [0.02]}  # alpha
  - {sources: [denisovan_donor], dest: melanesian, time: 25000, proportions: [0.05]}  # alpha
