import numpy as np

from ivfleet_extractors.kernels.elementary import exp, log, rough_exp2
from ivfleet_extractors.kernels.jit import kernel
from ivfleet_extractors.kernels.lanes import SINGLES_WIDTH, WIDTH, load, move_selected, store


@kernel
def elementary(exponents, arguments, singles):
    for start in range(0, len(exponents), WIDTH):
        store(exponents, start, exp(load(exponents, start)))
        store(arguments, start, log(load(arguments, start)))
    for start in range(0, len(singles), SINGLES_WIDTH):
        store(singles, start, rough_exp2(load(singles, start)))


@kernel
def select_from_each(rows):
    for selection in range(len(rows)):
        move_selected(rows[selection], WIDTH, 0, selection)


def test_elementary_functions_match_numpy():
    exponents = np.append(np.linspace(-700, 700, 79_999), np.nan)
    arguments = np.append(np.geomspace(1e-300, 1e300, 40_000), np.linspace(0.5, 2, 40_000))
    singles = np.linspace(-30, 30, 80_000, dtype=np.float32)
    expected = np.exp(exponents), np.log(arguments), np.exp2(singles.astype(float))
    elementary(exponents, arguments, singles)
    np.testing.assert_allclose(exponents, expected[0], rtol=1e-15)
    np.testing.assert_allclose(arguments, expected[1], rtol=1e-15)
    np.testing.assert_allclose(singles, expected[2], rtol=4e-7)


def test_every_selection_moves_to_the_front():
    rows = np.tile(np.arange(-WIDTH, WIDTH, dtype=np.float32), (2**WIDTH, 1))
    select_from_each(rows)
    for selection, row in enumerate(rows):
        chosen = [lane for lane in range(WIDTH) if selection >> lane & 1]
        assert row[: len(chosen)].tolist() == chosen
