"""What the docs point to is there: pages, headings, files, options, names and signatures."""

import dataclasses
import inspect
import pkgutil
import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from docs.manual import PAGES, code_spans, inline, table_rows, tokens
from support import ROOT, pond, system_of

from ssdp.advice import Advice
from ssdp.cli import main
from ssdp.report import plots

every_page = pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)


def anchors(page):
    """Return the headings as GitHub spells them in a link."""
    parsed = tokens(page)
    titles = [parsed[at + 1] for at, token in enumerate(parsed) if token.type == "heading_open"]
    texts = ["".join(part.content for part in title.children) for title in titles]
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in texts}


def links(page):
    """Yield the file and the anchor of each link or image that stays in the repository."""
    for link in inline(page, "link_open", "image"):
        url = urlsplit(link.attrs.get("href") or link.attrs["src"])
        if not url.scheme:
            yield (page.parent / url.path).resolve() if url.path else page, url.fragment


@every_page
def test_links_and_anchors_resolve(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or anchor in anchors(file), f"{file.name}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme = PAGES["README.md"]
    assert set(PAGES.values()) - {file for file, _ in links(readme)} <= {readme}


@every_page
def test_paths_and_dotted_names_are_real(page):
    for span in code_spans(page):
        if re.fullmatch(r"ssdp(\.\w+)+", span):
            pkgutil.resolve_name(span)
        elif re.fullmatch(
            r"(src|tests|tools|examples|profiles|workflow|schemas|\.ci)/[\w./-]*", span
        ):
            assert (ROOT / span).exists()


@pytest.mark.parametrize("command", ["init", "check", "advise", "schema"])
def test_every_option_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z-]*[a-z]", capsys.readouterr().out))
    documented = re.findall(r"--[a-z-]+", " ".join(code_spans(PAGES["commands.md"])))
    assert options - set(documented) == set()


def test_every_field_of_the_advice_is_documented():
    fields = {field.name for field in dataclasses.fields(Advice)}
    assert fields - set(code_spans(PAGES["commands.md"])) == set()


def listed_names():
    """Yield the module and each entry of python.md's tables. An empty cell repeats a module."""
    module = None
    for modules, entries, _ in table_rows(PAGES["python.md"]):
        (module,) = modules or [module]
        yield from ((module, entry) for entry in entries)


def outline(function):
    """Return each parameter's name, kind and default."""
    parameters = inspect.signature(function).parameters.values()
    return [(p.name, p.kind, p.default) for p in parameters if p.name != "self"]


@pytest.mark.parametrize(("module", "entry"), list(listed_names()))
def test_each_name_and_signature_in_the_python_reference_is_real(module, entry):
    name, bracket, parameters = entry.partition("(")
    if not bracket:
        kind, attribute = name.split(".")
        owner = pkgutil.resolve_name(f"{module}:{kind}")
        if kind == "System":  # which sets its attributes as it is made
            owner = system_of(pond())
        assert hasattr(owner, attribute) or attribute in owner.__annotations__
        return
    written = eval(f"lambda {parameters[:-1]}: None", {"np": np})
    real = outline(pkgutil.resolve_name(f"{module}:{name}"))
    # `...` stands for a default that is too long to show.
    unshown = {name for name, _, default in outline(written) if default is ...}
    shown = [
        (name, kind, ... if name in unshown and default is not inspect.Parameter.empty else default)
        for name, kind, default in real
    ]
    assert outline(written) == shown


def test_the_python_reference_lists_every_plot():
    listed = {entry.partition("(")[0] for _, entry in listed_names()}
    functions = {name: getattr(plots, name) for name in plots.__all__}
    drawn = {
        name
        for name, function in functions.items()
        if inspect.isfunction(function)
        and "Figure" in str(inspect.signature(function).return_annotation)
    }
    assert "storage_bands" in drawn
    assert drawn - listed == set()
