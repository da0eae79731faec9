"""Prefect flows: order, retries and reporting."""
