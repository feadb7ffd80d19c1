"""A YAML file that can say on which line a mistake stands."""

import codecs
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from ssdp.errors import StudyError, suggestion
from ssdp.study.fields import Misplaced

MAX_BYTES = 5_000_000
MAX_MISTAKES = 5

Place = Sequence[str | int]
Section = TypeVar("Section", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """Leaves scalars as text for pydantic, since YAML 1.1 reads `no` as false and 010 as 8."""

    yaml_implicit_resolvers = {
        first: [r for r in resolvers if r[0].endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key `{key.value}` is there twice", problem_mark=key.start_mark
                )
            seen.add(str(key.value))
        return node


@dataclass(frozen=True)
class Document:
    """The settings in a file, with their places."""

    name: str
    data: dict[str, Any]
    root: yaml.Node | None = None

    @classmethod
    def read(cls, path: Path, name: str, remedy: str) -> "Document":
        """Parse the file at `path`, called `name` in messages; `remedy` is for a missing one."""
        try:
            if path.stat().st_size > MAX_BYTES:
                raise StudyError(f"{name}: the file is over {MAX_BYTES:,} bytes. {remedy}")
            raw = path.read_bytes()
            wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            loader = _Loader(raw.decode("utf-16" if wide else "utf-8-sig"))
            root = loader.get_single_node()
            data = loader.construct_document(root) if root else None
        except OSError as error:
            raise StudyError(f"{name}: cannot read it: {error.strerror}. {remedy}") from None
        except UnicodeDecodeError as error:
            line = raw[: error.start].count(b"\n") + 1
            raise StudyError(
                f"{name}, line {line}: the text is not UTF-8. Save the file as UTF-8."
            ) from None
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            problem = getattr(error, "problem", None) or str(error).splitlines()[0]
            raise StudyError(
                f"{name}{f', line {mark.line + 1}' if mark else ''}: not valid YAML: {problem}. "
                "Check the keys, colons, brackets and indentation there (spaces, not tabs)."
            ) from None
        if not isinstance(data, dict):
            raise StudyError(f"{name}: there are no settings. Write lines of `key: value`.")
        return cls(name, data, root)

    def locate(self, place: Place) -> str:
        """Return the file, line and key of a place."""
        node, line = self.root, None
        for step in place:
            if isinstance(node, yaml.MappingNode):
                found = [(k, v) for k, v in node.value if k.value == step]
            elif isinstance(node, yaml.SequenceNode):
                found = [(v, v) for i, v in enumerate(node.value) if i == step]
            else:
                found = []
            if not found:
                break
            key, node = found[-1]
            line = key.start_mark.line + 1
        keys = ".".join(str(step) for step in place if isinstance(step, str))
        return ", ".join(filter(None, [self.name, line and f"line {line}", keys and f"`{keys}`"]))

    def error(self, place: Place, message: str) -> StudyError:
        return StudyError(f"{self.locate(place)}: {message}")

    def validate(self, model: type[Section], data: object, under: Place = ()) -> Section:
        """Return `data`, which stands at `under` in this file, as a `model`."""
        try:
            return model.model_validate(data)
        except ValidationError as error:
            mistakes = [
                f"{self.locate([*under, *at])}: {say}" for at, say in _explain(model, error)
            ]
        raise StudyError("\n".join(mistakes[:MAX_MISTAKES]))


def _explain(model: type[BaseModel], error: ValidationError) -> Iterator[tuple[Place, str]]:
    """Put pydantic's findings in plain words, leaving out those that follow from others."""
    faults = error.errors()
    misspelt = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    for fault in faults:
        place = [step for step in fault["loc"] if step != "[key]"]
        kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
        if kind == "value_error":
            cause = context["error"]
            yield [*place, *(cause.place if isinstance(cause, Misplaced) else ())], str(cause)
        elif kind == "extra_forbidden":
            yield place, f"unknown key. {suggestion(str(place[-1]), _keys(model, place[:-1]))}"
        elif kind == "missing":
            if isinstance(place[-1], int):
                yield place[:-1], "the list is too short. Add the missing value."
            elif fault["loc"][:-1] not in misspelt:
                yield place[:-1], f"`{place[-1]}` is missing. Add it."
        elif kind == "literal_error":
            choices = context["expected"].split("'")[1::2]
            yield place, f"`{given}` is not a choice here. {suggestion(str(given), choices)}"
        elif kind == "too_long":
            yield place, f"the limit is {context['max_length']} entries. Remove some."
        elif kind == "too_short":
            if not given:
                yield place, "this is empty. Add an entry."
        else:
            wanted = _WANTED.get(kind) or fault["msg"].removeprefix("Input should be ")
            found = "nothing" if given is None else f"`{str(given)[:60]}`"
            yield place, f"found {found}, but this must be {wanted}. Change it."


_WANTED = {
    "tuple_type": "a list in brackets, such as [a, b]",
    "model_type": "a section of `key: value` lines",
    "dict_type": "a section of `key: value` lines",
    "string_type": "text",
    "int_parsing": "a whole number",
    "float_parsing": "a plain number, with a decimal point",
    "bool_parsing": "true or false",
}


def _keys(model: type[BaseModel], place: Place) -> list[str]:
    """Return the keys allowed in the section at `place`."""
    entries = False  # whether the next step is a user's name or a position, not a key
    for step in place:
        keys = {field.alias or name: field for name, field in model.model_fields.items()}
        if entries or step not in keys:
            entries = False
            continue
        annotation = keys[str(step)].annotation
        model = next(_models(annotation), model)
        entries = getattr(annotation, "__origin__", None) in (dict, tuple)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)
