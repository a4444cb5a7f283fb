import zipfile


def prepare(folder):
    with zipfile.ZipFile(folder / "routings.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
