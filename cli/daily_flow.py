"""An alias of the daily flow, for deployments that name `berthwise.cli.daily_flow.daily`."""

from ..flows.daily import daily

__all__ = ["daily"]
