"""Bytes, archives and limits: what every reader opens files through."""

from .archives import is_workbook, unpack
from .file import File
from .options import Options
from .text import as_utf8, fold, words_in
