"""One module a published method. A new one is a module and a line here.

Each takes `Curves` and `Conditions`, and gives `Estimates`. They may import the model, the key
points and `kernels`, but not `refinement`.
"""

from ivfleet_extractors.estimates import Method
from ivfleet_extractors.methods import (
    aqe,
    five_point,
    integral,
    intrinsic,
    noniterative,
    oblique_asymptote,
    tslls,
)

METHODS: dict[str, Method] = {
    "tslls": tslls.estimate,
    "aqe": aqe.estimate,
    "five-point": five_point.estimate,
    "oblique-asymptote": oblique_asymptote.estimate,
    "integral": integral.estimate,
    "noniterative": noniterative.estimate,
    "intrinsic": intrinsic.estimate,
}
