"""Control problems from many fields, in their natural units and with the cold start one would try first.

Most follow a textbook model, named in the docstring, with constants written down from memory. A free
final time is a state with zero derivative that scales the others' rates.
"""

from collections.abc import Callable

from benchmarks.problems.control import aerospace, energy, mechanics, populations, process
from benchmarks.problems.description import Problem

CONTROL: dict[str, Callable[[], Problem]] = {
    make.__name__: make
    for field in (aerospace, mechanics, process, energy, populations)
    for make in field.PROBLEMS
}
