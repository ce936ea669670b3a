"""What a column holds, as far as its heading tells."""

import re
import unicodedata

from recordings.participants.table import ParticipantsTable

_FILE = "file|datei|fichier|archivo|fichero|arquivo|ficheiro|bestand|plik|soubor|fil|dosya|файл"
_RECORDING = "recording|record|eeg|ecg|ekg|edf|psg|aufnahme|ableitung|enregistrement|registro|registrazione|opname"
_PERSON = (
    "participant|subject|subj|sub|patient|pat|person|proband|teilnehmer|versuchsperson|vp|sujet|sujeto|paciente|"
    "participante|paziente|soggetto|proefpersoon|pacjent|пациент"
)
_NUMBER = "id|identifier|code|number|no|nr|num|nummer"
_GROUP = "group|grp|gruppe|groupe|grupo|gruppo|groep|grupa|grupp|группа"

# Each pattern is for a heading's letters and digits alone. In a tuple, the surest comes first.
_FILE_HEADINGS = (
    re.compile("file"),
    re.compile(
        rf"({_RECORDING}|data|raw|signal)?({_FILE})(s|name|names|naam|path|pfad)?|"
        rf"(nameof|nomdu|nomde|nom|nombrede|nombredel|nomedo|nomedel|nome)({_FILE})"
    ),
    re.compile(rf"({_RECORDING}|full|relative)?(path|pfad)|fname"),
)
_RECORDING_HEADING = re.compile(rf"({_RECORDING})(s|name|id)?")
_SUBJECT_HEADINGS = (
    re.compile(rf"({_PERSON})(en)?({_NUMBER})|({_NUMBER})(de|du|del)?({_PERSON})|u?subjid"),
    re.compile(_PERSON),
    re.compile(rf"id|pid|sid|pseudonym|(case|study|record)({_NUMBER})"),
)
_GROUP_HEADINGS = (
    re.compile(rf"(study|patient|subject|treatment|diagnostic)?({_GROUP})(s|name|label|id)?"),
    re.compile("diagnosis|diagnose|diagnostic|diagnostico|diagnosi|dx|диагноз"),
    re.compile("condition|cohort|arm|class|category|treatment|bedingung|kohorte"),
)
_TRAIT_HEADING = re.compile(r"(age|alter|edad|eta|idade|leeftijd)(in)?(years|yrs|y|jahre)?|sex[eo]?|gender|geschlecht")
# These words also stand in cells, such as "patient" in a column of groups.
_ALSO_A_VALUE = re.compile(rf"{_PERSON}|{_RECORDING}")


def letters_of(heading: str) -> str:
    """The heading's letters and digits, in lower case and without accents or a remark in brackets at its end."""
    bare = re.sub(r"(?<=.)[(\[][^\d()\[\]]*[)\]]$", "", heading)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare).casefold()))


def file_column(table: ParticipantsTable) -> str | None:
    """The column whose heading says that it holds file names."""
    return _first_fitting(table, _FILE_HEADINGS)


def subject_column(table: ParticipantsTable) -> str | None:
    """The column whose heading says that it identifies people."""
    return _first_fitting(table, _SUBJECT_HEADINGS)


def group_column(table: ParticipantsTable) -> str | None:
    """The column whose heading says that it holds groups."""
    return _first_fitting(table, _GROUP_HEADINGS)


def is_file_heading(heading: str) -> bool:
    return _fits(heading, _FILE_HEADINGS)


def is_recording_heading(heading: str) -> bool:
    """Whether the column may name recordings. One headed EEG may as well hold findings or dates."""
    return _fits(heading, (_RECORDING_HEADING,))


def is_subject_heading(heading: str) -> bool:
    return _fits(heading, _SUBJECT_HEADINGS)


def is_key_heading(heading: str) -> bool:
    """Whether rows may be matched to recordings by this column."""
    return _fits(heading, (*_FILE_HEADINGS, _RECORDING_HEADING, *_SUBJECT_HEADINGS))


def is_trait_heading(heading: str) -> bool:
    """Whether the column describes people: their group, age or sex."""
    return _fits(heading, (*_GROUP_HEADINGS, _TRAIT_HEADING))


def is_also_a_value(heading: str) -> bool:
    return _fits(heading, (_ALSO_A_VALUE,))


def _fits(heading: str, patterns: tuple[re.Pattern[str], ...]) -> bool:
    letters = letters_of(heading)
    return any(pattern.fullmatch(letters) for pattern in patterns)


def _first_fitting(table: ParticipantsTable, patterns: tuple[re.Pattern[str], ...]) -> str | None:
    # "File (hypnogram)" yields to a plain "file".
    columns = sorted(table.columns, key=lambda column: column.endswith((")", "]")))
    for pattern in patterns:
        for column in columns:
            if pattern.fullmatch(letters_of(column)):
                return column
    return None
