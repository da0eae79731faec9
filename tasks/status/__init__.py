"""The state of a workspace that runs unattended."""
