"""The sentences about a version that failed the checks for publishing."""

from ..schemas.results.schedule import Version


def failed_checks(version: Version) -> list[str]:
    """Say which checks a version failed, and what became of it. Say nothing if it failed none."""
    reasons = " ".join(version.failed_checks)
    if version.held_back:
        return [
            f"Schedule {version.schedule_id} is held back as a draft, and was not published. "
            f"{reasons} To publish it anyway: berthwise schedules publish {version.schedule_id}"
        ]
    said = f"Schedule {version.schedule_id} was published although it failed a check. {reasons}"
    return [said] if reasons else []
