"""Filling in a page's template."""

from pathlib import Path

import jinja2

from firmorder.base.display import printable


def rendered_page(template: str, **values: object) -> str:
    """Each value is escaped, and its control characters spelt out, unless the template marks it safe."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str and not value.isprintable() else value,
    )
    return templates.get_template(template).render(values)
