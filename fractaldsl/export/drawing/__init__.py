"""The one drawing of a plan: made as a DXF document, then rendered to SVG and PDF."""

import logging
import sys
from types import ModuleType

# Both libraries look in the home folder when they are imported. Without one, ezdxf prints a complaint about its
# font cache and reportlab fails in search of a user's patches, which are not wanted in our output anyway.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())
sys.modules.setdefault("reportlab_mods", ModuleType("reportlab_mods"))
