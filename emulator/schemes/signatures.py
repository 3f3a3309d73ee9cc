"""Make `help` and completion show all that a public function takes."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ..errors import with_keywords
from . import keywords
from .choice import ALL_OPTIONS, DELIVERY_OPTIONS
from .options import Keyword

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _AsWritten(str):
    """An annotation that a signature shows without quotes."""

    __repr__ = str.__str__


def public(function: _Function) -> _Function:
    """Show the function's annotations as they are written, and `**choices` as its keywords.

    Its module must import `annotations` from `__future__`. The type of each keyword comes from
    the class in `keywords` that `**choices` unpacks, and its description from its `Keyword`.
    """
    signature, parameters = inspect.signature(function), []
    for parameter in signature.parameters.values():
        if parameter.kind is not parameter.VAR_KEYWORD:
            parameters.append(parameter.replace(annotation=_AsWritten(parameter.annotation)))
            continue
        holder = getattr(keywords, parameter.annotation.removeprefix("Unpack[").removesuffix("]"))
        declared = DELIVERY_OPTIONS if holder is keywords.DeliveryChoices else ALL_OPTIONS
        options = [option for option in declared if option.keyword in holder.__annotations__]
        parameters += _parameters(options, holder.__annotations__)
        function.__doc__ = _with_descriptions(inspect.getdoc(function) or "", options)
    function.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=parameters, return_annotation=_AsWritten(signature.return_annotation)
    )
    return function


def _parameters(options: list[Keyword], types: dict[str, Any]) -> Iterator[inspect.Parameter]:
    for option in options:
        yield inspect.Parameter(
            option.keyword,
            inspect.Parameter.KEYWORD_ONLY,
            default=None if option.metavar else False,
            annotation=_AsWritten(types[option.keyword].__forward_arg__),
        )


def _with_descriptions(docstring: str, options: list[Keyword]) -> str:
    """The docstring with a section on these options, which comes before its example."""
    lines = ["Keyword Args:"]
    for option in options:
        text = f"{option.keyword}: {option.python_help or with_keywords(option.help)}"
        lines += textwrap.wrap(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    prose, prompt, example = docstring.partition("\n\n>>> ")
    return "\n".join([prose, "", *lines]) + prompt + example
