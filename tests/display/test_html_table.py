import re

import jinja2
from markupsafe import Markup

from qnlearn.display.html_table import Cell, Html, html_table


def test_header_cells_say_whether_they_head_a_row_or_a_column():
    table = html_table([["n", Cell("time", colspan=2)]], [[Cell("1", header=True), "2", "3"]])
    assert re.findall("<t[hd](?: [^>]*)?>", table) == [
        '<th scope="col">',
        '<th scope="col" colspan="2">',
        '<th scope="row">',
        "<td>",
        "<td>",
    ]


def test_text_stays_text_in_cells_and_attributes():
    table = html_table([["<b>"]], [[Cell("$a$ & b", css_class='x" y')]])
    assert "&lt;b&gt;" in table
    assert '<td class="x&quot; y"><span>$</span>a<span>$</span> &amp; b</td>' in table


def test_markup_passes_to_and_from_jinja():
    table = html_table([], [[Html("<i>a</i>"), Markup("<b>b</b>")]])
    page = jinja2.Environment(autoescape=True).from_string("{{ table }}").render(table=table)
    assert "<td><i>a</i></td><td><b>b</b></td>" in page


def test_a_common_style_goes_before_each_cells_own():
    table = html_table([["a"]], [["b", Cell("c", "color:red")]], style="", cell_style="margin:0;")
    assert re.findall('style="([^"]*)"', table) == ["margin:0;", "margin:0;", "margin:0;color:red"]
