"""The extraction methods by name. A new one is a module and a line here."""

from ivfleet.extractors import (
    _aqe,
    _five_point,
    _integral,
    _intrinsic,
    _noniterative,
    _oblique_asymptote,
    _tslls,
)
from ivfleet.extractors._estimates import Method

METHODS: dict[str, Method] = {
    "tslls": _tslls.estimate,
    "aqe": _aqe.estimate,
    "five-point": _five_point.estimate,
    "oblique-asymptote": _oblique_asymptote.estimate,
    "integral": _integral.estimate,
    "noniterative": _noniterative.estimate,
    "intrinsic": _intrinsic.estimate,
}
