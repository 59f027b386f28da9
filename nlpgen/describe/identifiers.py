"""The check on every name of the user's that reaches generated C."""

from __future__ import annotations

import re
from typing import Any

from nlpgen.describe.conversion import reject

MAX_NAME_LENGTH = 100

# Those of C++ too, as it includes the generated headers.
_KEYWORD_TEXT = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t
    class compl concept const const_cast consteval constexpr constinit continue co_await co_return co_yield
    decltype default delete do double dynamic_cast else enum explicit export extern false float for friend
    goto if inline int long mutable namespace new noexcept not not_eq nullptr operator or or_eq private
    protected public register reinterpret_cast requires restrict return short signed sizeof static
    static_assert static_cast struct switch template this thread_local throw true try typedef typeid typename
    typeof union unsigned using virtual void volatile wchar_t while xor xor_eq
"""
KEYWORDS = frozenset(_KEYWORD_TEXT.split())


def c_identifier(what: str, name: Any) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        reject(what, name, "a C identifier: ASCII letters, digits and _, not starting with a digit")
    if name in KEYWORDS or re.match(r"_[A-Z_]", name):
        reject(what, name, "a C identifier that C and C++ do not reserve")
    if len(name) > MAX_NAME_LENGTH:
        reject(what, name, f"a C identifier of at most {MAX_NAME_LENGTH} characters")
    return str(name)
