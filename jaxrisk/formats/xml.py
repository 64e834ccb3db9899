"""XML from outside: no entities, and of bounded size and depth."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from jaxrisk.formats.text import TextFile

MAX_CHARACTERS, MAX_ELEMENTS, MAX_DEPTH = 50_000_000, 1_000_000, 100


def parse_xml(file: TextFile) -> Element:
    """The root. Tags lose their namespaces."""
    if len(file.text) > MAX_CHARACTERS or file.text.count("<") > 2 * MAX_ELEMENTS:
        limit = f"{MAX_CHARACTERS:,} characters and {MAX_ELEMENTS:,} elements"
        raise file.fault(f"it is beyond the limit of {limit}. Keep only what is needed.")
    # The text is decoded already, and editors leave the declared encoding as it was.
    text, depth = io.StringIO(re.sub(r"^\s*<\?xml[^>]*\?>", "", file.text)), 0
    try:
        for event, element in iterparse(text, ("start", "end")):
            element.tag = element.tag.rpartition("}")[2]
            if (depth := depth + (1 if event == "start" else -1)) > MAX_DEPTH:
                raise file.fault(f"elements are nested beyond the limit of {MAX_DEPTH}.")
    except DefusedXmlException:
        raise file.fault("it defines XML entities, which are not read. Remove them.") from None
    except ParseError as error:
        message = f"this is not XML ({str(error).split(':')[0]}). Export it again."
        raise file.fault(message, error.position[0]) from None
    return element
