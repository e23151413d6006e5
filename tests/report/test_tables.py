import pandas as pd

from gentv.report.tables import latex, markdown

HOSTILE = pd.DataFrame({"name": ["\\input{x} & 50% $_^~#", "<b>|*a*\n[x](y)"], "rate": [0.12345, float("nan")]})


def test_text_stays_text_in_latex():
    expected = r"\textbackslash{}input\{x\} \& 50\% \$\_\textasciicircum{}\textasciitilde{}\# & 0.123 \\"
    assert expected in latex(HOSTILE).splitlines()


def test_text_stays_text_in_markdown():
    assert markdown(HOSTILE).splitlines()[3].startswith(r"| \<b\>\|\*a\* \[x\](y) ")
