"""The registry of combination methods. A new method is one function and one line here."""

import difflib
from collections.abc import Callable, Iterable, Mapping

from ..errors import OptionError
from ..information import Floats, Information
from ..method import Combination, Method
from . import averages, fcc, projections

__all__ = ["DEFAULT_METHODS", "METHODS", "MethodLike", "resolve_methods"]

MethodLike = str | Method | Callable[[Information], Combination | Floats | float]

_LIGTHART = "Ligthart (2024)"
_CAPISTRAN = "Capistrán and Timmermann (2009)"

METHODS: Mapping[str, Method] = {
    method.name: method
    for method in (
        Method("mean", averages.mean, "average", _LIGTHART),
        Method("median", averages.median, "average", _LIGTHART),
        Method("trimmed_mean", averages.trimmed_mean, "average", _LIGTHART),
        Method("bias_adjusted_mean", projections.bias_adjusted_mean, "projection", _CAPISTRAN),
        Method("fcc", fcc.fcc, "characteristics", _LIGTHART, needs_characteristics=True),
    )
}

DEFAULT_METHODS = ("mean", "median", "trimmed_mean", "bias_adjusted_mean", "fcc")


def resolve_methods(wanted: Iterable[MethodLike]) -> list[Method]:
    """The mean, then each method named or given, once. "all" stands for the whole registry."""
    chosen = {"mean": METHODS["mean"]}
    for item in [wanted] if isinstance(wanted, str) else wanted:
        for method in METHODS.values() if item == "all" else [_resolve(item)]:
            if chosen.setdefault(method.name, method) != method:
                raise OptionError(f'Two different methods are named "{method.name}". Rename yours.')
    return list(chosen.values())


def _resolve(item: MethodLike) -> Method:
    if isinstance(item, Method):
        return item
    if not isinstance(item, str):
        return Method(getattr(item, "__name__", type(item).__name__), item)
    name, colon, settings = item.partition(":")
    name = name.strip().lower()
    if name not in METHODS:
        close = difflib.get_close_matches(name, METHODS, n=1)
        hint = f'Did you mean "{close[0]}"? ' if close else ""
        raise OptionError(f'There is no method "{name}". {hint}`forecrowd methods` lists them all.')
    return METHODS[name].with_settings(settings) if colon else METHODS[name]
