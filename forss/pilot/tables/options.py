"""What to say where a file does not speak for itself."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from forss.design.base import Name, Numeric, Part, Text
from forss.limits import MAX_CATEGORIES

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]


def _as_text(value: Any) -> Any:
    return "" if value is None else str(value) if isinstance(value, int | float) else value


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return text


_AsText = BeforeValidator(_as_text, json_schema_input_type=str | float | bool)
LabelOrBlank = Annotated[Text, _AsText]
Label = Annotated[Text, AfterValidator(_not_blank), _AsText]
Labels = Annotated[list[Label], Field(max_length=MAX_CATEGORIES)]


class FileOptions(Part):
    sheet: Label | None = Field(None, description="The sheet of a workbook, or the data frame of an R file.")
    header_row: Annotated[int, Field(ge=1, le=1_000_000), Numeric] | None = None
    encoding: Name | None = Field(None, description="The encoding of a file that is not Unicode, such as cp1251.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    date_order: DateOrder | None = Field(None, description="The order of day, month and year in a date like 01/02/24.")
    missing_values: Labels = Field([], description="Further codes for a missing value, such as -99.")
