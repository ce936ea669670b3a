"""The ids that stand for a recording's annotations and labels in a page's address. See assets/js/addresses.js.

Browsers keep addresses in their history and proxies in their logs, and such a text can be about a patient.
"""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

from recordings.entry import Entry

_DIGEST_BYTES = 6


def text_ids(entry: Entry, texts: Iterable[str]) -> dict[str, str]:
    """The id of each text. It is keyed with the recording's content, so guesses can't be tried against an address."""
    key = hashlib.sha256(" ".join(entry.file_hashes or [entry.content_hash]).encode()).digest()

    def id_of(text: str) -> str:
        return "text-" + hashlib.blake2b(text.encode(errors="replace"), key=key, digest_size=_DIGEST_BYTES).hexdigest()

    return {text: id_of(text) for text in set(texts)}


def with_texts(choices: Mapping[str, Any], ids_by_text: Mapping[str, str]) -> dict[str, Any]:
    """The choices with each of these ids replaced by its text."""
    texts = {text_id: text for text, text_id in ids_by_text.items()}
    return {key: texts.get(value, value) if isinstance(value, str) else value for key, value in choices.items()}
