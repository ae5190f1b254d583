"""The extraction methods by name. A new one is a module and a line here."""

from ivfleet.extractors import _tslls
from ivfleet.extractors._estimates import Method

METHODS: dict[str, Method] = {
    "tslls": _tslls.estimate,
}
