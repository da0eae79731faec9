"""`notices.toml`: who is told what.

It is apart from `port.toml`, which is stored with every version and may itself be what is broken.
"""

from typing import Annotated, Self, get_args

from pydantic import Field, SecretStr, model_validator

from ..documents import Document
from ..results.notice import NoticeKind


class Recipient(Document):
    """An Apprise URL, or the environment variable or Prefect secret that holds some."""

    url: SecretStr | None = None
    env: Annotated[str, Field(pattern=r"^\w+$")] | None = None
    secret: Annotated[str, Field(pattern=r"^[a-z0-9-]+$")] | None = None
    on: tuple[NoticeKind, ...] = get_args(NoticeKind)

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if sum(each is not None for each in (self.url, self.env, self.secret)) != 1:
            raise ValueError("give one of url, env and secret")
        return self
