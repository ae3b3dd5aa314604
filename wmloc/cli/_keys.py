"""Finding the key and the scheme. No message here may hold the key, or what might be one."""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass, field
from typing import Any

from wmloc.documents._decode import open_text, whole
from wmloc.errors import InputError
from wmloc.schemes import Watermark

NO_KEY = "a key is needed; give --key-file, --vllm-config or --key, or set WMLOC_KEY"
_ALGORITHMS = {"gumbel": "vllm", "dual_key_gumbel": "vllm-dual"}


@dataclass(frozen=True)
class Secret:
    """The watermark, if a key was given, and the files that it was read from."""

    watermark: Watermark | None
    files: list[str] = field(default_factory=list)

    def required(self) -> Watermark:
        """Return the watermark, or say how to give a key."""
        if self.watermark is None:
            raise InputError(NO_KEY)
        return self.watermark


def _parse(value: object, where: str) -> int:
    digits = str(value).strip()
    if not re.fullmatch(r"[0-9]{1,40}", digits) or int(digits) >> 64:
        raise InputError(f"{where} must hold one decimal integer from 0 to 2**64 - 1")
    return int(digits)


def _read(path: str, what: str) -> str:
    try:
        with open(path, "rb") as file:
            return whole(open_text(file, None), 2**20)[0]
    except (OSError, ValueError) as error:
        # A key may have been typed where its file's name belongs.
        shown = "" if re.search(r"\d{4}|^\d+$", path) and not os.path.exists(path) else f" {path}"
        cause = getattr(error, "strerror", None) or "it is not a short text file"
        raise InputError(f"cannot read the {what}{shown}: {cause}; check the path") from None


def _vllm_config(source: str) -> dict[str, Any]:
    try:
        config = json.loads(
            source if source.lstrip().startswith("{") else _read(source, "vLLM config")
        )
    except InputError:
        raise
    except (ValueError, RecursionError):
        config = None
    if isinstance(config, dict):
        config = config.get("watermark_config", config.get("watermark-config", config))
    if not isinstance(config, dict):
        raise InputError("--vllm-config must be the JSON object given to vLLM's --watermark-config")
    if (
        str(config.get("algorithm", "gumbel")) not in _ALGORITHMS
        or config.get("prf", "philox") != "philox"
    ):
        raise InputError(
            "the vLLM config must use gumbel or dual_key_gumbel, with the philox function"
        )
    if not isinstance(config.get("alpha", 0.1), int | float):
        raise InputError("alpha in the vLLM config must be a number from 0 to 1")
    return config


def resolve(
    key: str | None,
    key_file: str | None,
    vllm_config: str | None,
    scheme: str | None,
    context_width: int | None,
    vocab_size: int | None,
) -> Secret:
    """Build the watermark from the options. Flags beat the config, which beats ``$WMLOC_KEY``."""
    if key is not None and key_file is not None:
        raise InputError("give --key or --key-file, not both")
    config = {} if vllm_config is None else _vllm_config(vllm_config)
    files = [vllm_config] if vllm_config and os.path.isfile(vllm_config) else []
    if key is None and key_file is None and config.get("key_file") is not None:
        key_file = str(config["key_file"])
        if files and not os.path.exists(key_file):
            key_file = os.path.join(os.path.dirname(files[0]), key_file)
    if key is not None:
        number = _parse(key, "--key")
    elif key_file is not None:
        number = _parse(_read(key_file, "key file"), f"the key file {key_file}")
        files.append(key_file)
    elif config.get("key") is not None:
        number = _parse(config["key"], "the vLLM config's key")
    elif os.environ.get("WMLOC_KEY"):
        number = _parse(os.environ["WMLOC_KEY"], "WMLOC_KEY")
    else:
        return Secret(None, files)
    watermark = Watermark(
        number,
        scheme or _ALGORITHMS[config.get("algorithm", "gumbel")],
        context_width=config.get("context_width") if context_width is None else context_width,
        vocab_size=vocab_size,
        dual_share=config.get("alpha", 0.1),
    )
    return Secret(watermark, files)
