"""Classic small NLPs as single-stage problems, each with its standard start and its known optimum.

Those named hsNNN are from W. Hock and K. Schittkowski, Test Examples for Nonlinear Programming Codes
(1981). All were written down from memory, not copied from the sources; the evidence that they are right
is that IPOPT reaches each known optimum (`python -m benchmarks.known_optima`). Several have other local
minima, to which the standard start may lead.
"""

from benchmarks.problems.classic import hs001_040, hs041_070, hs071_100, hs101_119, pitfalls
from benchmarks.problems.classic.notation import problems_in

CLASSIC = problems_in(hs001_040, hs041_070, hs071_100, hs101_119, pitfalls)
