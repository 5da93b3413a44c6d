from xml.etree import ElementTree

import pytest

from trajviz.plots.mathml import faults, mathml


def parsed(latex):
    return ElementTree.fromstring(mathml(latex).replace("xmlns=", "space="))


def text(element):
    return "".join(element.itertext()).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("latex", "shown"),
    [
        (r"\text{x<y} z", "x<yz"),
        (r"\text{<img src=x> \& 5\% &lt;}", "<img src=x> & 5% &lt;"),
        (r"a<b>c", "a<b>c"),
        (r"\Tr\rho + \tr A", "Trρ+trA"),
        (r"\ketbra{0}{1}\expval{n}\abs{z}\label{eq:one}", "|0⟩⟨1|⟨n⟩|z|"),
        (r"\newcommand{\Tr}{S}\Tr", "S"),
        (r"\boldsymbol{\mu}\mathbb{1}\bm{x}", "𝝁𝟙𝒙"),
        (r"\begin{equation*}\{a\}\end{equation*}", "{a}"),
    ],
)
def test_every_character_comes_out(latex, shown):
    assert text(parsed(latex)) == shown
    assert faults(latex) == ()


@pytest.mark.parametrize(
    ("latex", "cells"),
    [
        (r"\begin{aligned} a &= b \\ c &= d \end{aligned}", [["a", "=b"], ["c", "=d"]]),
        (r"a &= b \\ &= c", [["a", "=b"], ["", "=c"]]),
        (r"\begin{gathered} a \\ b \end{gathered}", [["a"], ["b"]]),
        (r"a \\ b", [["a"], ["b"]]),
        (r"\begin{cases} 1 & x<0 \\ 2 & \text{else} \end{cases}", [["1", "x<0"], ["2", "else"]]),
    ],
)
def test_lines_and_columns_become_a_table(latex, cells):
    assert [[text(cell) for cell in row] for row in parsed(latex).iter("mtr")] == cells
    assert faults(latex) == ()


@pytest.mark.parametrize(
    ("latex", "fault"),
    [
        (r"\foo x", r"the command \foo is not known"),
        (r"\text{\alpha}", r"the command \alpha is not known inside \text"),
        (r"\begin{tikzcd} a \end{tikzcd}", "the environment 'tikzcd' is not known"),
        (r"\frac{a}", "a fraction, root or index lacks an argument"),
        ("a{b", "its braces do not match"),
        ("a}b{c", "its braces do not match"),
        ("50% + x", r"% hides what follows: write \%"),
        (r"\left( a \\ b \right)", r"\\ must stand outside all brackets"),
    ],
)
def test_what_would_be_garbled_is_named(latex, fault):
    assert fault in faults(latex)
