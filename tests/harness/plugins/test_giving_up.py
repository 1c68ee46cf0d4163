import itertools

from harness.evaluate.guard import STRIKES, Ledger


def walk(crashes):
    """The cells that a ledger lets a plugin try, on a grid in the order of a run."""
    ledger, tried = Ledger(), []
    for cell in itertools.product((512, 256), (0.2, 1, 2), "ABC", range(50)):
        labels = (*zip(("n", "shape", "signal"), cell, strict=False), ("wavelet", "sym8"))
        if not ledger.is_hopeless(labels):
            tried.append(cell)
            (ledger.strikes if crashes(*cell) else ledger.worked).update(labels)
    return tried


def test_a_plugin_that_always_crashes_is_tried_once_for_each_further_label():
    assert len(walk(lambda *cell: True)) == STRIKES + 1 + 2 + 2


def test_a_plugin_is_given_up_only_under_the_label_where_it_crashes():
    for axis, label, healthy in ((0, 512, 450), (1, 0.2, 600), (2, "A", 600), (2, "C", 600)):
        tried = walk(lambda *cell, axis=axis, label=label: cell[axis] == label)
        assert sum(cell[axis] != label for cell in tried) == healthy
        assert len(tried) < healthy + 15
