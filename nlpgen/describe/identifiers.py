"""The check on every name of the user's that reaches generated C."""

from __future__ import annotations

import re
from typing import Any

from nlpgen.describe.conversion import reject

MAX_NAME_LENGTH = 100

_C_KEYWORDS = """
    auto break case char const continue default do double else enum extern float for goto if inline int long
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile
    while
"""
# C++ programs include the generated headers too, so its keywords count, as do those of the newest C.
_OTHER_KEYWORDS = """
    alignas alignof and and_eq asm bitand bitor bool catch char8_t char16_t char32_t class compl concept
    const_cast consteval constexpr constinit co_await co_return co_yield decltype delete dynamic_cast
    explicit export false friend mutable namespace new noexcept not not_eq nullptr operator or or_eq private
    protected public reinterpret_cast requires static_assert static_cast template this thread_local throw
    true try typeid typename typeof using virtual wchar_t xor xor_eq
"""
KEYWORDS = frozenset((_C_KEYWORDS + _OTHER_KEYWORDS).split())


def key_name(what: str, name: Any) -> str:
    """Checks the name of an input or output. It may be a keyword, as its C member then gets a trailing _."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        reject(what, name, "a C identifier: ASCII letters, digits and _, not starting with a digit")
    if re.match(r"_[A-Z_]", name):
        reject(what, name, "a C identifier that C does not reserve, unlike all that start like __x or _X")
    if len(name) > MAX_NAME_LENGTH:
        reject(what, name, f"a C identifier of at most {MAX_NAME_LENGTH} characters")
    return str(name)


def c_identifier(what: str, name: Any) -> str:
    if key_name(what, name) in _C_KEYWORDS.split():
        reject(what, name, "a C identifier, and no keyword of C")
    return str(name)
