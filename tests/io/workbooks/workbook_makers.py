"""One table, saved in each workbook format."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from xml.sax.saxutils import escape

import openpyxl
import xlwt


@dataclass
class Padded:
    """A number shown with three digits."""

    number: int


FORMATS = {
    Padded: "000",
    time: "h:mm AM/PM",
    date: "dd/mm/yyyy",
    datetime: "dd/mm/yyyy hh:mm",
    timedelta: "[h]:mm",
}


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def edited(book, part, change):
    archive = zipfile.ZipFile(io.BytesIO(book))
    parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {part: change(parts[part].decode())})


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def cells_of(rows):
    return (
        (r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value != ""
    )


def xlsx(rows, merged=(), hidden=()):
    """`merged` holds (row, column, height, width), and rows and columns count from 0."""
    book = openpyxl.Workbook()
    for r, c, value in cells_of(rows):
        cell = book.active.cell(r + 1, c + 1, getattr(value, "number", value))
        cell.number_format = FORMATS.get(type(value), "General")
    for r, c, height, width in merged:
        book.active.merge_cells(None, r + 1, c + 1, r + height, c + width)
    for r in hidden:
        book.active.row_dimensions[r + 1].hidden = True
    return saved(book)


def xls(rows, merged=(), hidden=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for r, c, value in cells_of(rows):
        style = xlwt.easyxf(num_format_str=FORMATS.get(type(value), "General"))
        if value == "#N/A":
            sheet.row(r).set_cell_error(c, "#N/A!")
        elif isinstance(value, timedelta):
            sheet.write(r, c, value / timedelta(days=1), style)
        else:
            sheet.write(r, c, getattr(value, "number", value), style)
    for r, c, height, width in merged:
        sheet.merge(r, r + height - 1, c, c + width - 1)
    for r in hidden:
        sheet.row(r).hidden = True
    return saved(book)


def ods_of(rows_xml):
    content = (
        "<office:document-content><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


def ods_cell(value, more=""):
    match value:
        case "":
            return f"<table:table-cell {more}/>"
        case "#N/A":
            kind, value = 'string" calcext:value-type="error', "#NV"
        case Padded(number):
            kind, value = f'float" office:value="{number}', f"{number:03}"
        case int() | float():
            kind, value = f'float" office:value="{value}', "as shown"
        case date():
            kind, value = f'date" office:date-value="{value.isoformat()}', "as shown"
        case time():
            kind, value = f'time" office:time-value="{value:PT%HH%MM%SS}', "as shown"
        case timedelta():
            kind, value = f'time" office:time-value="PT{value.total_seconds() / 60}M', "as shown"
        case _:
            kind = "string"
    return (
        f'<table:table-cell office:value-type="{kind}" {more}>'
        "<office:annotation><text:p>a comment</text:p></office:annotation>"
        f"<text:p>{escape(value)}</text:p></table:table-cell>"
    )


def ods(rows, merged=(), hidden=()):
    spans = {
        (r, c): f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
        for r, c, height, width in merged
    }
    padding = ods_cell("", 'table:number-columns-repeated="16000"')
    lines = [
        f'<table:table-row table:visibility="{"filter" if r in hidden else "visible"}">'
        + "".join(ods_cell(value, spans.get((r, c), "")) for c, value in enumerate(row))
        + f"{padding}</table:table-row>"
        for r, row in enumerate(rows)
    ]
    rest = f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
    return ods_of("".join(lines) + rest)
