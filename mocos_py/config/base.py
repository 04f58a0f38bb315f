"""What all validated documents share: strict sections, and settings that explain themselves."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, model_validator


def _shorten_description(schema: dict[str, Any]) -> None:
    if "description" in schema:
        schema["description"] = schema["description"].partition("\n\n")[0]


class Section(BaseModel):
    """An immutable group of settings, in which an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra=_shorten_description,
    )
    # The keys that `from_keywords` made it from. As a slot, it is neither compared nor copied.
    __slots__ = ("_given",)

    @classmethod
    def _from_python(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """Keyword arguments, as the keys to validate."""
        return keys

    def _as_value(self) -> Any:
        """What it stands for inside a document."""
        return self.model_dump(mode="json")

    @model_validator(mode="before")
    @classmethod
    def _refuse_true_as_a_number(cls, data: Any) -> Any:
        # Otherwise `"household": true` would quietly be a rate of 1.
        for name, field in cls.model_fields.items() if isinstance(data, dict) else ():
            for key in getattr(field.validation_alias, "choices", [name]):
                if isinstance(data.get(key), bool) and field.annotation is not bool:
                    raise ValueError(f"{key} cannot be true or false")
        return data


def table_or_number(value: Any) -> str:
    """The tag of a key that takes either."""
    return "table" if isinstance(value, dict | Section) else "number"


def setting(default: Any, description: str, unit: str, **bounds: Any) -> Any:
    """A field with its documentation. A default of `...` makes it required."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **bounds)


def section(factory: Any, description: str) -> Any:
    """A nested section, list or table that `factory` makes when the key is absent."""
    return Field(default_factory=factory, description=description, json_schema_extra={"unit": "-"})


def probability(default: Any, description: str) -> Any:
    return setting(default, description, "probability", ge=0, le=1)
