"""A recipe as a Functional Mock-up Unit: FMI 2.0, for model exchange and co-simulation."""

import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring
from zipfile import ZIP_DEFLATED, ZipFile

from hifi import units
from hifi.errors import InputError, log
from hifi.listing import as_html
from surrogate.design.space import Range
from surrogate.export import c_source
from surrogate.export.binary import compiled
from surrogate.export.names import printable, unused
from surrogate.export.recipe import Port, Recipe
from surrogate.files import replacing
from surrogate.model import Surrogate

_BASE_UNITS = {"kg", "m", "s", "A", "K", "mol", "cd", "rad"}


def write(path: Path, recipe: Recipe) -> str:
    model, name = recipe.model, c_source.function_name(path.stem)
    for variable in (*model.inputs, *recipe.outputs):
        if printable(variable) != variable:
            raise InputError(
                f"an FMU's variable cannot be named {variable!r}, which has an unprintable character"
            )
    taken = [*model.inputs, *recipe.outputs]
    flag, renamed = unused("outside", taken), {"time": unused("time", taken)}
    if "time" in taken:
        log.warning(
            f"In the FMU, time is called {renamed['time']}, since tools keep that name for their clock."
        )
    code = c_source.source(recipe, "predict", static=True)
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, code)}}}"
    types = "".join("I" if port.choices else "R" for port in recipe.inputs)
    code += c_source.render(
        "fmu.c",
        name=name,
        guid=guid,
        starts=[port.start for port in recipe.inputs],
        outputs=len(recipe.outputs),
        types=types + "R" * len(recipe.outputs) + "B",
    )
    tables = (
        model.datasheet.inputs_listing(indexed=True),
        model.datasheet.outputs_listing([*recipe.outputs]),
    )
    page = as_html(model.datasheet.title, [*tables, *recipe.remarks])
    binaries = compiled(name, code)
    files = {
        "modelDescription.xml": _description(recipe, name, guid, flag, renamed),
        f"sources/{name}.c": code.encode(),
        "documentation/index.html": f'<!doctype html><meta charset="utf-8">{page}'.encode(errors="replace"),
        **binaries,
    }
    with replacing(path) as draft, ZipFile(draft, "w", ZIP_DEFLATED) as archive:
        for member, content in files.items():
            archive.writestr(member, content)
    held = f"a binary for {Path(next(iter(binaries))).parent.name}" if binaries else "no binary"
    return f"an FMU with its source and {held}; the output `{flag}` is true outside the data"


def _description(recipe: Recipe, name: str, guid: str, flag: str, renamed: Mapping[str, str]) -> bytes:
    model = recipe.model
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=name,
        guid=guid,
        description=printable(" ".join([f"{model.datasheet.title}.", *recipe.remarks])),
        generationTool="heatopt",
        variableNamingConvention="flat",
        numberOfEventIndicators="0",
    )
    for kind in ("ModelExchange", "CoSimulation"):
        interface = SubElement(root, kind, modelIdentifier=name, canGetAndSetFMUstate="true")
        SubElement(SubElement(interface, "SourceFiles"), "File", name=f"{name}.c")
    interface.set("canHandleVariableCommunicationStepSize", "true")
    numbers = [*(port.name for port in recipe.inputs if not port.choices), *recipe.outputs]
    if len(definitions := _unit_definitions(model, numbers)):
        root.append(definitions)
    categories = SubElement(root, "LogCategories")
    for category in ("logStatusWarning", "logStatusError"):
        SubElement(categories, "Category", name=category)
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="1")

    variables = SubElement(root, "ModelVariables")

    def declare(key: str, causality: str, meaning: str, kind: Element) -> None:
        key = renamed.get(key, key)
        facts = {"name": key, "valueReference": str(len(variables)), "description": printable(meaning)}
        variability = "continuous" if kind.tag == "Real" else "discrete"
        SubElement(variables, "ScalarVariable", facts, causality=causality, variability=variability).append(
            kind
        )

    for port in recipe.inputs:
        data = model.datasheet.range_of(port.name, indexed=True)
        declare(port.name, "input", f"Data: {data}", _input_type(model, port))
    for key in recipe.outputs:
        meaning = f"Cross-validated error: {model.datasheet.error_of(key)}; {model.datasheet.method_of(key)}"
        declare(key, "output", meaning, Element("Real", _unit(model, key)))
    declare(flag, "output", "Whether an input is outside the data", Element("Boolean"))

    structure = SubElement(root, "ModelStructure")
    for kind in ("Outputs", "InitialUnknowns"):
        unknowns = SubElement(structure, kind)
        for index in range(len(recipe.inputs), len(variables)):
            SubElement(unknowns, "Unknown", index=str(index + 1))
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True))


def _input_type(model: Surrogate, port: Port) -> Element:
    if port.choices:
        return Element("Integer", start=str(port.start), min="0", max=str(len(port.choices) - 1))
    real = Element("Real", _unit(model, port.name), start=repr(port.start))
    if isinstance(variable := model.space.variables.get(port.name), Range):
        real.attrib |= {"min": repr(float(variable.low)), "max": repr(float(variable.high))}
    return real


def _unit(model: Surrogate, name: str) -> dict[str, str]:
    if (unit := model.units.get(name, "")) == "delta_K":
        return {"unit": "K", "relativeQuantity": "true"}
    return {"unit": " ".join(printable(unit).split())} if unit.strip() else {}


def _unit_definitions(model: Surrogate, names: Iterable[str]) -> Element:
    """A unit that SI's base units cannot express, such as a price, is only named."""
    definitions = Element("UnitDefinitions")
    for unit in filter(None, dict.fromkeys(_unit(model, name).get("unit") for name in names)):
        entry = SubElement(definitions, "Unit", name=unit)
        if found := units.in_base_units(unit):
            powers, factor, offset = found
            if all(base in _BASE_UNITS and power % 1 == 0 for base, power in powers.items()):
                exponents = {base: str(int(power)) for base, power in powers.items()}
                SubElement(entry, "BaseUnit", exponents, factor=f"{factor:.15g}", offset=f"{offset:.15g}")
    return definitions
