"""Saving rows in each file format, with libraries that share nothing with the reader."""

import csv
import datetime
import io


def as_text(rows, separator=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def save_xlsx(path, sheets, merges=(), formats=None, hidden=()):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
        for top, bottom, column in merges:
            sheet.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=column + 1, end_column=column + 1)
        for cell, code in (formats or {}).items():
            sheet[cell].number_format = code
        for row in hidden:
            sheet.row_dimensions[row + 1].hidden = True
    book.save(path)


def save_xls(path, sheets, merges=(), hidden=()):
    import xlwt

    book, clock = xlwt.Workbook(), xlwt.easyxf(num_format_str="[h]:mm:ss")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for top, bottom, column in merges:
            sheet.merge(top, bottom, column, column)
        for row in hidden:
            sheet.row(row).hidden = True
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if isinstance(cell, datetime.timedelta):
                    sheet.write(r, c, cell / datetime.timedelta(days=1), clock)
                elif str(cell).endswith("%") and cell[0].isdigit():
                    sheet.write(r, c, float(cell[:-1]) / 100, xlwt.easyxf(num_format_str="0%"))
                elif cell == "#N/A":
                    sheet.row(r).set_cell_error(c, 0x2A)
                elif cell != "":
                    sheet.write(r, c, cell)
    book.save(path)


def save_ods(path, sheets, merges=(), hidden=()):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for r, row in enumerate(rows):
            line = table.TableRow(visibility="filter") if r in hidden else table.TableRow()
            for c, cell in enumerate(row):
                covered = any(top < r <= bottom and c == column for top, bottom, column in merges)
                made = table.CoveredTableCell() if covered else _ods_cell(table, cell)
                for top, bottom, column in merges:
                    if (r, c) == (top, column):
                        made.setAttribute("numberrowsspanned", bottom - top + 1)
                if cell != "":
                    made.addElement(text.P(text=str(cell)))
                line.addElement(made)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


def _ods_cell(table, cell):
    if isinstance(cell, datetime.timedelta):
        seconds = round(cell.total_seconds())
        return table.TableCell(
            valuetype="time", timevalue=f"PT{seconds // 3600:02}H{seconds // 60 % 60:02}M{seconds % 60:02}S"
        )
    if cell == "#N/A":  # as LibreOffice writes it
        from odf.element import Element

        calcext = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
        Element.namespaces[calcext] = "calcext"
        made = table.TableCell(valuetype="string", stringvalue="")
        made.attributes[calcext, "value-type"] = "error"
        return made
    if isinstance(cell, str) and cell.endswith("%") and cell[0].isdigit():
        return table.TableCell(valuetype="percentage", value=float(cell[:-1]) / 100)
    if isinstance(cell, str):
        return table.TableCell(valuetype="string") if cell else table.TableCell()
    return table.TableCell(valuetype="float", value=cell)


WORKBOOKS = {"xlsx": save_xlsx, "xls": save_xls, "ods": save_ods}
