"""The layers of the import check order the rooms. Within a room, this keeps the modules in order too."""

from graphlib import TopologicalSorter

import pytest


def test_no_modules_import_each_other_in_a_circle():
    grimp = pytest.importorskip("grimp")
    graph = grimp.build_graph("hifi", "surrogate", "optimize", "studies", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules
