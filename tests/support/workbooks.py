"""Writing one grid in every format of workbook. A merge is (row, column, height, width)."""

import datetime
import zipfile
from html import escape

import attrs
import openpyxl
import xlsxwriter
import xlwt

#: Cells that are not what they seem.
ERROR, FORMULA = "#N/A", "=1+1"


@attrs.frozen
class Sheet:
    rows: list
    merges: tuple = ()
    name: str = "Data"
    hidden: bool = False

    def cells(self):
        for row, values in enumerate(self.rows):
            yield from ((row, column, value) for column, value in enumerate(values) if value is not None)

    def span(self, row, column):
        """The height and width of the merge that starts here, or None if one covers this cell."""
        for top, left, height, width in self.merges:
            if top <= row < top + height and left <= column < left + width:
                return (height, width) if (row, column) == (top, left) else None
        return 1, 1


def by_openpyxl(path, *sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        page.sheet_state = "hidden" if sheet.hidden else "visible"
        for row, column, value in sheet.cells():
            page.cell(row + 1, column + 1, value)
        for row, column, height, width in sheet.merges:
            page.merge_cells(None, row + 1, column + 1, row + height, column + width)
    book.active = [sheet.hidden for sheet in sheets].index(False)
    book.save(f"{path}.xlsx")
    return f"{path}.xlsx"


def by_xlsxwriter(path, *sheets):
    with xlsxwriter.Workbook(f"{path}.xlsx", {"default_date_format": "d-mmm-yy", "date_1904": True}) as book:
        pages = [book.add_worksheet(sheet.name) for sheet in sheets]
        pages[[sheet.hidden for sheet in sheets].index(False)].activate()
        for sheet, page in zip(sheets, pages, strict=True):
            if sheet.hidden:
                page.hide()
            for row, column, height, width in sheet.merges:
                page.merge_range(row, column, row + height - 1, column + width - 1, "")
            for row, column, value in sheet.cells():
                if value == ERROR:
                    page.write_formula(row, column, "=NA()", None, ERROR)
                else:
                    page.write(row, column, value)
    return f"{path}.xlsx"


def with_a_prefix(path, *sheets):
    """As the Open XML SDK writes it: ``<x:c>`` for ``<c>``."""
    with zipfile.ZipFile(name := by_openpyxl(path, *sheets)) as archive:
        parts = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(name, "w") as archive:
        for member, xml in parts.items():
            if "worksheets/" in member:
                xml = xml.replace(b"<", b"<x:").replace(b"<x:/", b"</x:").replace(b"xmlns=", b"xmlns:x=")
            archive.writestr(member, xml.replace(b"<x:?", b"<?"))
    return name


def as_xls(path, *sheets):
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YY")
    for sheet in sheets:
        page = book.add_sheet(sheet.name, cell_overwrite_ok=True)
        page.visibility = int(sheet.hidden)
        for row, column, height, width in sheet.merges:
            page.merge(row, row + height - 1, column, column + width - 1)
        for row, column, value in sheet.cells():
            if value == ERROR:
                page.row(row).set_cell_error(column, 0x2A)
            elif isinstance(value, datetime.date):
                page.write(row, column, value, date)
            else:
                page.write(row, column, xlwt.Formula(value[1:]) if value == FORMULA else value)
    book.save(f"{path}.xls")
    return f"{path}.xls"


def _rows(sheet, row_tag, cell, covered=""):
    lines = (
        "".join(
            cell(value, *span, column) if (span := sheet.span(row, column)) else covered
            for column, value in enumerate(values)
        )
        for row, values in enumerate(sheet.rows)
    )
    return "".join(f"<{row_tag}>{line}</{row_tag}>\n" for line in lines)


def as_ods(path, *sheets):
    def cell(value, height, width, _):
        text = f"<x:p>{escape(str(value))}</x:p>"
        if value is None or value == FORMULA:
            about, text = 't:formula="of:=1+1"' if value else "", ""
        elif value == ERROR:
            about = 't:formula="of:=NA()" o:value-type="float" o:value="0"'
        elif isinstance(value, str):
            about = 'o:value-type="string"'
        elif isinstance(value, datetime.date):
            about, text = f'o:value-type="date" o:date-value="{value}"', "<x:p>some day</x:p>"
        else:
            about, text = f'o:value-type="float" o:value="{value}"', f"<x:p>{value:.0f}</x:p>"
        spans = f't:number-rows-spanned="{height}" t:number-columns-spanned="{width}"'
        return f"<t:table-cell {about} {spans}>{text}</t:table-cell>"

    rest = '<t:table-row t:number-rows-repeated="1048000"><t:table-cell t:number-columns-repeated="16384"/>'
    tables = "".join(
        f'<t:table t:name="{sheet.name}" t:style-name="{sheet.hidden}">'
        f"{_rows(sheet, 't:table-row', cell, '<t:covered-table-cell/>')}{rest}</t:table-row></t:table>"
        for sheet in sheets
    )
    names = {"o": "office", "t": "table", "x": "text", "s": "style"}
    spaces = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in names.items())
    with zipfile.ZipFile(f"{path}.ods", "w") as archive:
        archive.writestr(
            "content.xml",
            f'<o:document-content {spaces}><o:automatic-styles><s:style s:name="True"><s:table-properties '
            f't:display="false"/></s:style></o:automatic-styles><o:body><o:spreadsheet>{tables}'
            "</o:spreadsheet></o:body></o:document-content>",
        )
    return f"{path}.ods"


def as_xml(path, *sheets):
    def cell(value, height, width, column):
        kind = "Number" if isinstance(value, int | float) else "Error" if value == ERROR else "String"
        data = "" if value in (None, FORMULA) else f'<Data ss:Type="{kind}">{escape(str(value))}</Data>'
        about = f'ss:Index="{column + 1}" ss:MergeDown="{height - 1}" ss:MergeAcross="{width - 1}"'
        return f'<Cell {about} ss:Formula="=1+1"/>' if value == FORMULA else f"<Cell {about}>{data}</Cell>"

    hidden = "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
    pages = "".join(
        f'<Worksheet ss:Name="{sheet.name}"><Table>{_rows(sheet, "Row", cell)}</Table>'
        f"{hidden if sheet.hidden else ''}</Worksheet>"
        for sheet in sheets
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return _saved(
        path, f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">{pages}</Workbook>'
    )


def as_html(path, *sheets):
    def cell(value, height, width, _):
        return f"<td rowspan={height} colspan={width}>\n {'&nbsp;' if value is None else escape(str(value))}"

    tables = "".join(f"<table>{_rows(sheet, 'tr', cell)}</table>" for sheet in sheets if not sheet.hidden)
    return _saved(path, f"<html><style>td {{ color: red }}</style><body>{tables}")


def _saved(path, text):
    with open(f"{path}.xls", "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write(text)
    return f"{path}.xls"


FORMATS = [by_openpyxl, by_xlsxwriter, with_a_prefix, as_xls, as_ods, as_xml, as_html]
