"""The words of a command, as they are typed into this system's shell: cmd.exe on Windows, and a POSIX one elsewhere."""

import re
import shlex
import sys

IS_CMD = sys.platform == "win32"

_SPECIAL_IN_POSIX_DOUBLE_QUOTES = re.compile(r'["$`\\]|!(?!=)')
_PLAIN_IN_CMD = re.compile(r"[\w+:./\\-]+")
_BACKSLASHES_BEFORE_A_QUOTE = re.compile(r'(\\+)(?="|$)')


def in_quotes(word: str) -> str:
    """Double quotes, which both shells take, unless a POSIX one would change the word inside them."""
    if IS_CMD:
        # A quote is written twice, as cmd.exe knows no backslash. The program reads \" as a quote, and \\" as \ and ".
        return '"' + _BACKSLASHES_BEFORE_A_QUOTE.sub(r"\1\1", word).replace('"', '""') + '"'
    if _SPECIAL_IN_POSIX_DOUBLE_QUOTES.search(word):
        return shlex.quote(word)
    return f'"{word}"'


def as_one_word(word: str) -> str:
    """In quotes only if it needs them."""
    is_plain = _PLAIN_IN_CMD.fullmatch(word) if IS_CMD else shlex.quote(word) == word
    return word if is_plain else in_quotes(word)
