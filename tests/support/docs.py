"""The examples in the docs, so that tests run the very text that readers copy."""

import re

from tests.support.system import ROOT


def blocks(page, language, section=None):
    text = (ROOT / page).read_text()
    if section:
        text = text.partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)
