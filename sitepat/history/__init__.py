"""The expectations of the estimators and of the site patterns under a population history.

`paper/` has the closed forms of Rogers and Bohlender 2015 ("the paper"), and `graph/` handles any Demes
graph. Two words recur in both:

- An `axis` is 0 for the Neanderthal donor and its rate m_N, and 1 for the Denisovan donor and m_D.
- A `batch` is an array axis over several sets of parameter values, which are evaluated in one call.
"""
