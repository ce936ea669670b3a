"""Which columns of a participants table may identify a person. It is a guess, and the user has the last word."""

import re
import unicodedata
from collections.abc import Sequence

from recordings.participants.headings import is_subject_heading
from recordings.participants.table import is_missing

_SHARE_OF_CELLS = 0.5
_NUMBER = r"(number|no|nr|num|id|nummer|numero)"
# Whole words of a heading, without accents, in English, German, French, Spanish, Italian, Portuguese, Dutch or Russian.
_HEADINGS = {
    "a file name": r"file ?(name|path)?|datei(name)?|fichier",
    "a name": r"(first|last|full|given|family|sur|fore|patient(en)?|vor|nach|familien)?names?|initials|initialen|"
    r"(pre)?nom|nombres?|apellidos?|(cog|sobre)?nome|(voor|achter)?naam|фио|имя|фамилия|отчество",
    "a date of birth": r"dob|d o b|birth ?(date|day)|(date|day) of birth|born|geb|geburts(datum|tag)|naissance|ddn|"
    r"nacimiento|nascita|nascimento|geboortedatum|рождения",
    "an address or a telephone number": r"add?ress?e?|anschrift|street|strasse|city|town|wohnort|post(al)? ?code|"
    r"zip|plz|direccion|indirizzo|endereco|адрес|(tele)?phone|tel|telefono?|mobile|телефон|e ?mail",
    "a record number": r"mrn|ssn|nhs|ipp|nhc|bsn|dni|cpf|passport|insurance|social security|medical record|"
    rf"codice fiscale|versicherten\w*|(record|hospital|chart|case|admission|fall|akten) ?{_NUMBER}",
    "free text": r"notes?|comments?|remarks?|bemerkung(en)?|kommentar|notiz(en)?|commentaires?|observaciones",
}
_NOT_OF_A_PERSON = re.compile(r"\b(group|condition|drug|medication|diagnosis|task|test|site|study|scale) ?name\b")
_CELLS = {
    "a date": re.compile(r"\d{4}-\d\d?-\d\d?\b.*|\d\d?[./-]\d\d?[./-]\d{2,4}\b.*"),
    "an e-mail address": re.compile(r"[^@\s]+@[^@\s]+"),
}
# A column of subjects is needed for pairing, and harmless as long as it holds short codes.
_SUBJECT_CELLS = {
    "a name": re.compile(r"[^\W\d]{2,}[.,]? \D+"),
    "a record number": re.compile(r"\D*\d{6}.*"),
}


def identifying_content(heading: str, cells: Sequence[str]) -> str | None:
    """What the column seems to hold, such as 'a name', if that could identify somebody."""
    words = _NOT_OF_A_PERSON.sub("", _words_of(heading))
    for content, pattern in _HEADINGS.items():
        if re.search(rf"\b({pattern})\b", words):
            return content
    filled = [cell.strip() for cell in cells if not is_missing(cell)]
    shapes = _CELLS | _SUBJECT_CELLS if is_subject_heading(heading) else _CELLS
    for content, shape in shapes.items():
        if sum(shape.fullmatch(cell) is not None for cell in filled) > _SHARE_OF_CELLS * len(filled):
            return content
    return None


def _words_of(heading: str) -> str:
    """The heading's words in lower case and without accents: 'date of birth' of 'DateOfBirth' and 'date_of_birth'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    bare = "".join(each for each in unicodedata.normalize("NFD", spaced) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W\d_]+", bare.casefold()))
