"""What the documents of the API have in common."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from fluewatch_analytics.frames import Values

Time = Annotated[int, Field(description="UTC milliseconds.")]
Numbers = list[float | None]


class Answer(BaseModel):
    """A field's docstring is its text in the OpenAPI document."""

    model_config = ConfigDict(from_attributes=True, use_attribute_docstrings=True, validate_by_name=True)


class Entry(BaseModel):
    """What an operator sends."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True, allow_inf_nan=False)


class Signed(Entry):
    by: str = Field(min_length=1, max_length=100, description="The operator's name.")


class Refusal(Answer):
    detail: str


def numbers(values: Values) -> Numbers:
    """With None for NaN, which JSON lacks."""
    return [
        value if known else None for value, known in zip(values.tolist(), np.isfinite(values), strict=True)
    ]
