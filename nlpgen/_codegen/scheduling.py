"""Orders statements so that few values are alive at once. Compilers mostly keep the order of the source."""

from __future__ import annotations

from collections import defaultdict

from nlpgen._codegen.statements import Statement


def scheduled(statements: list[Statement]) -> list[Statement]:
    """The given order, but a store or a value's last use comes as soon as its operands are there."""
    reads = [{each for each in statement.reads if type(each) is int} for statement in statements]
    users: dict[object, set[int]] = defaultdict(set)  # the statements that have yet to read each value
    for number, values in enumerate(reads):
        for value in values:
            users[value].add(number)
    missing, done, order = [len(values) for values in reads], [False] * len(statements), []

    def is_due(number: int) -> bool:
        frees = statements[number].form == "store" or any(len(users[value]) == 1 for value in reads[number])
        return missing[number] == 0 and frees

    for first in range(len(statements)):
        waiting = [first]
        while waiting:
            if done[number := waiting.pop()]:
                continue
            done[number] = True
            order.append(statements[number])
            affected: list[int] = []
            for value in reads[number]:
                users[value].remove(number)
                affected += users[value] if len(users[value]) == 1 else ()
            for written in statements[number].writes:
                for user in users[written]:
                    missing[user] -= 1
                affected += users[written]
            waiting += sorted(filter(is_due, affected), reverse=True)
    return order
