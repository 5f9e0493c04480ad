"""What all sections of a scenario share."""

from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer, model_validator

from isac_ros.common.paths import to_local, to_stored

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]

TOPIC = r"(?a:/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)"
"""The pattern of a ROS topic name."""


class _Mark:
    """Marks a field's type, so that the scenario reader can find it."""


PATH, PLUGIN, TUNABLE = _Mark(), _Mark(), _Mark()
_Value = TypeVar("_Value")

FilePath = Annotated[
    str, PATH, AfterValidator(to_local), PlainSerializer(to_stored, when_used="json")
]
"""A path; empty for none. The scenario reader makes it absolute."""

Plugin = Annotated[str, PLUGIN]
"""A built-in name, ``package.module:Class``, or ``file.py:Class``."""

Tunable = Annotated[_Value, TUNABLE]
"""A number or a choice that may change during a run, where its stage has ``can_retune``."""


class Settings(BaseModel):
    """A section: immutable, finite, and with no unknown key."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        """Ignore the letter case of choices, and refuse true or false for a number."""
        if not isinstance(data, dict):
            return data
        data = dict(data)
        for key, value in data.items():
            kind = cls.model_fields[key].annotation if key in cls.model_fields else None
            if isinstance(value, bool) and kind in (int, float):
                raise ValueError(f"{key} must be a number, not {str(value).lower()}")
            choices = get_args(kind) if get_origin(kind) is Literal else ()
            if isinstance(value, str) and value.strip().lower() in choices:
                data[key] = value.strip().lower()
        return data
