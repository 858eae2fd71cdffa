"""Where New York's public files come from: `[fetch]` in `study.toml`, and the options of `fetch`."""

import json
import re

from pydantic import Field, PositiveFloat, field_validator

from assets.base.files.addresses import EIA_URL, GITHUB_URL, NRC_URL, NYISO_URL
from assets.base.files.folder import Folder
from assets.base.study.documents import Document, validate_document
from model.errors import InputError

# In a data folder: the addresses that it was last filled from.
RECORD = "fetched_from.json"


class FetchSettings(Document):
    nyiso_url: str = NYISO_URL
    github_url: str = GITHUB_URL
    eia_url: str | None = None
    nrc_url: str | None = None
    timeout_s: PositiveFloat = 60
    retries: int = Field(default=12, ge=0)
    retry_after_min: float = Field(default=30, ge=0)

    @field_validator("nyiso_url", "github_url", "eia_url", "nrc_url")
    @classmethod
    def _is_a_web_address(cls, url: str | None) -> str | None:
        if url is not None and not re.match(r"https?://[^/\s]", url, re.IGNORECASE):
            raise ValueError("it must begin with http:// or https://")
        return url and url.rstrip("/")

    @property
    def addresses(self) -> dict[str, str]:
        """By setting. Whoever names a mirror of NYISO is not sent on to the public EIA and NRC."""
        public = {"eia_url": EIA_URL, "nrc_url": NRC_URL} if self.nyiso_url == NYISO_URL else {}
        given = self.model_dump(include={"nyiso_url", "github_url", "eia_url", "nrc_url"})
        return {name: url for name in given if (url := given[name] or public.get(name))}

    def record_in(self, data: Folder) -> None:
        """Without any user name and password."""
        bare = {name: re.sub("//[^/]*@", "//", url) for name, url in self.addresses.items()}
        data.write(RECORD, json.dumps(bare, indent=2).encode())

    @staticmethod
    def recorded_in(data: Folder) -> "FetchSettings":
        try:
            content = json.loads(data.read(RECORD)) if data.stamp(RECORD) else {}
        except ValueError:
            raise InputError(f"{data.path(RECORD)} is damaged: delete it, or fetch again") from None
        return validate_document(content, FetchSettings, data.path(RECORD))
