"""Writes lagging.xlsx beside this file: the kind of sheet that an engineer would have typed."""

from pathlib import Path

import xlsxwriter

ROWS = [
    ("Insulation", 0.05, "m"),
    ("Conductivity", 0.04, "W/(m K)"),
    ("Pipe radius", 0.057, "m"),
    ("Steam", 180, "°C"),
    ("Air", 20, "°C"),
    ("Outer radius", "=B3+B1", "m"),
    ("Air's resistance", "=1/(10*2*PI()*B6)", "m K/W"),
    ("Loss", "=(B4-B5)/(LN(B6/B3)/(2*PI()*conductivity)+B7)", "W/m"),
    ("Yearly cost", "=0.25*B8+1.2*PI()*(B6^2-B3^2)/conductivity^2", "USD/m"),
    ("Surface", "=B5+B8*B7", "°C"),
]

with xlsxwriter.Workbook(Path(__file__).with_name("lagging.xlsx")) as book:
    sheet = book.add_worksheet("calc")
    sheet.set_column("A:A", 18)
    for index, row in enumerate(ROWS):
        sheet.write_row(index, 0, row)
    book.define_name("conductivity", "=calc!$B$2")
    book.define_name("t_surface", "=calc!$B$10")
