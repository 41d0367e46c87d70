"""The base class of all settings."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

Count = Annotated[int, Field(ge=1)]
# Snakemake does not expand a ~ in the name of an input.
FileName = Annotated[str, AfterValidator(os.path.expanduser)]
NAMES = {
    "description": "A name has letters, digits, spaces, dots, hyphens or underscores.",
    "pattern": r"^\w[\w .-]*$",
}
UNIQUE = Field(json_schema_extra={"uniqueItems": True})


def used_by(*models: str, **keywords: Any) -> Any:
    """Mark a setting as one that only these models use. `keywords` go into its JSON schema."""
    return Field(json_schema_extra={"models": list(models), **keywords})


def defaults_by_model(**defaults: int) -> Any:
    """Give a setting another default under the named models."""
    return Field(json_schema_extra={"by_model": dict(defaults)})


def as_list(value: Any) -> list[Any]:
    """A setting that may be one value or a list of them, as a list."""
    return value if isinstance(value, list) else [value]


class Settings(BaseModel):
    """A frozen group of settings. The text under each field is its description in the manual."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, ser_json_inf_nan="constants"
    )

    def changed(self, **values: Any) -> Self:
        """A copy in which the named settings have these values, which are not validated."""
        return self.model_copy(update=values)

    @classmethod
    def only(cls, given: Mapping[str, Any]) -> Self:
        """The `given` settings and no others: reading one of those raises AttributeError."""

        def hide_defaults(group: Settings) -> None:
            for name, value in list(vars(group).items()):
                if name not in group.model_fields_set:
                    del vars(group)[name]
                elif isinstance(value, Settings):
                    hide_defaults(value)

        hide_defaults(found := cls.model_validate(given))
        return found
