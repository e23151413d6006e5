"""OpenSCENARIO files as XML trees. Nothing outside the file is fetched, and no entity is expanded."""

from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from gentv.errors import GenTVError
from gentv.formats.openscenario.expressions import constant

# Real scenarios are under twenty levels deep, and writing a tree out is recursive.
MAX_DEPTH = 200


def read_document(path: Path) -> Element:
    try:
        root: Element = fromstring(path.read_bytes())
    except OSError as error:
        raise GenTVError(f"cannot read {path}: {error.strerror}. Correct the path.") from None
    except DefusedXmlException:
        raise GenTVError(f"{path} declares XML entities, which can expand without end. Remove its DOCTYPE.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise GenTVError(
            f"{path} is not valid XML ({error}). Give an OpenSCENARIO XML file, ending in .xosc."
        ) from None
    if root.tag != "OpenSCENARIO":
        raise GenTVError(f"{path} is not OpenSCENARIO: it begins with <{root.tag}>. Give a .xosc file.")
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise GenTVError(f"{path} is nested more than {MAX_DEPTH} deep, which no scenario is. Check the file.")
    return root


def attribute(element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise GenTVError(f"<{element.tag}> lacks its attribute {name}. Add it.")
    return value


def child(element: Element, tag: str) -> Element:
    return children(element, tag)[0]


def children(element: Element, tag: str) -> list[Element]:
    if not (found := element.findall(tag)):
        raise GenTVError(f"<{element.tag}> has no {'content' if tag == '*' else f'<{tag}>'}. Add one.")
    return found


def decimal(element: Element, name: str) -> Decimal:
    """Exactly as written, so that ten steps of 0.1 end on 1."""
    text = attribute(element, name).strip()
    try:
        value = Decimal(repr(constant(text)) if text.startswith("$") else text)
        if not value or 1e-300 < abs(value) < 1e300:
            return value
    except ArithmeticError:
        pass
    raise GenTVError(f"<{element.tag}> has {name}={text!r:.80}, which is not a usable number. Correct it.")


def located(text: str, folder: Path) -> Path:
    """A path as a file in `folder` means it, also if that was written on Windows."""
    return (folder / text.replace("\\", "/")).resolve()
