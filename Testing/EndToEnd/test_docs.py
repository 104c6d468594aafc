import re

from conftest import DATA


def test_the_manuals_model_is_the_example_that_is_compiled():
    page = (DATA.parent / "docs/own-model.md").read_text()
    assert re.search("```cpp\n(.*?)```", page, re.S)[1] == (DATA.parent / "Examples/OwnModel.cpp").read_text()
