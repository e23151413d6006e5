import pandas as pd
import pytest

from gentv.report.latex import Layout, latex
from gentv.report.tables import markdown
from tests.workflow.toys import compile_latex

HOSTILE = pd.DataFrame({"name": ["\\input{x} & 50% $_^~#", "<b>|*a*\n[x](y)"], "rate": [0.12345, float("nan")]})


def test_text_stays_text_in_latex():
    assert r"\textbackslash{}input\{x\} \& 50\% \$\_\textasciicircum{}\textasciitilde{}\#" in latex(HOSTILE)


def test_text_stays_text_in_markdown():
    assert markdown(HOSTILE).splitlines()[3].startswith(r"| \<b\>\|\*a\* \[x\](y) ")


def test_the_best_method_of_each_group_is_bold():
    rows = [("a", "dt", 0.5, 0.1), ("a", "dr", 0.7, 0.2), ("b", "dt", 0.2, 0.0), ("b", "dr", 0.1, 0.0)]
    lines = latex(pd.DataFrame(rows, columns=["system", "method", "accuracy", "aad"])).splitlines()
    assert [line for line in lines if "&" in line] == [
        r"\begin{tabular}[b]{@{}l@{}}Case \\ study\end{tabular} & Method & Accuracy & Deviation \\",
        r"a & Decision tree & 0.500 & \textbf{0.100} \\",
        r"a & Decision rules & \textbf{0.700} & 0.200 \\",
        r"b & Decision tree & \textbf{0.200} & 0.000 \\",
        r"b & Decision rules & 0.100 & 0.000 \\",
    ]


@pytest.mark.slow
def test_wide_long_and_odd_tables_fit_the_page(tmp_path):
    wide = pd.DataFrame({"method": ["dt", "my_module.a_long_function_name"] * 60})
    wide = wide.assign(**{f"{'a_long_case_study_' * (n % 3)}{n}": n / 20 for n in range(20)})
    odd = pd.DataFrame({"name": ["道路 é ≤ `x` " * 9, "W" * 90], "[rate]": [1, 2]})
    body = "\n".join([latex(wide, Layout(measure="accuracy", note="A note. " * 30)), latex(HOSTILE), latex(odd)])
    path = tmp_path / "tables.tex"
    path.write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}\centering {body}\end{{document}}", "utf-8"
    )
    compile_latex(path, tmp_path)
