import scipy.constants

from logger import constants


def test_each_constant_is_exactly_that_of_scipy():
    ours = {name: value for name, value in vars(constants).items() if isinstance(value, float)}
    assert len(ours) > 20
    assert ours == {name: getattr(scipy.constants, name) for name in ours}
