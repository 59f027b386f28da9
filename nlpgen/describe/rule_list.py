"""What `model.minlpPostBranching` holds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from nlpgen.describe.capacity import MAX_STAGES
from nlpgen.describe.conversion import reject


class RuleList(list[Any]):
    """Programs append to it, or assign to entries that it does not have yet."""

    def __setitem__(self, key: Any, value: Any) -> None:
        if not isinstance(key, slice):
            if not (hasattr(key, "__index__") and -len(self) <= key < MAX_STAGES):
                reject("The index of model.minlpPostBranching", key, "0, 1, 2, ...")
            self.extend([None] * (key + 1 - len(self)))
        super().__setitem__(key, value)


def rule_list(value: Any) -> RuleList:
    if not isinstance(value, Mapping):
        return RuleList(value if isinstance(value, (list, tuple)) else [value] if value else [])
    rules = RuleList()
    for key, rule in value.items():
        rules[key] = rule
    return rules
