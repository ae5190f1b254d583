"""How the schedulers that ivfleet starts are set up."""

from typing import Any

from distributed.utils import get_ip_interface

from ivfleet._cluster.options import ClusterOptions
from ivfleet._errors import UsageError

ANY_LOOPBACK_PORT = "127.0.0.1:0"
"""Dask serves HTTP even without a dashboard, and by default on every interface."""


def scheduler_options(options: ClusterOptions) -> dict[str, Any]:
    """Arguments for a scheduler that workers on other machines can reach."""
    try:
        host = get_ip_interface(options.scheduler_interface or options.interface)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return {
        "host": host,
        "port": 0,
        "dashboard": options.dashboard is not None,
        "dashboard_address": options.dashboard or ANY_LOOPBACK_PORT,
    }
