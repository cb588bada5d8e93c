"""A pytest plugin that puts hashlane_join wherever a test's plan has hashjoin."""

import hashlane_acero
import pyarrow.acero
import pytest

swapped = []


class Declaration(pyarrow.acero.Declaration):
    def __init__(self, factory_name, options, inputs=None):
        if factory_name == "hashjoin":
            factory_name = hashlane_acero.NODE
            swapped.append(options)
        super().__init__(factory_name, options, inputs)


pyarrow.acero.Declaration = Declaration


@pytest.fixture(autouse=True)
def each_test_reaches_the_node(request):
    swapped.clear()
    yield
    assert swapped, f"{request.node.name} planned no join"
