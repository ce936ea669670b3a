"""A study: recordings with a participants table, and the questions that are asked of them."""

from analysis.methods.study.method import run
from analysis.methods.study.result import StudyResult
from analysis.methods.study.settings import StudySettings, command_words

__all__ = ["StudyResult", "StudySettings", "command_words", "run"]
