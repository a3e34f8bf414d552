"""A `Notice` as results publish it. The class itself is in `errors`, which loads without pydantic."""

from typing import Annotated

from pydantic import BaseModel, PlainSerializer

from labkit.errors import Notice


class ResultWarning(BaseModel):
    """A doubt about a result. `code` is stable; `message` is for people."""

    code: str
    message: str


def _published(notice: Notice) -> ResultWarning:
    return ResultWarning(code=notice.code, message=notice.message)


PlainNotice = Annotated[Notice, PlainSerializer(_published)]
"""A field whose JSON leaves out the channels and samples in doubt, which only judging needs."""
